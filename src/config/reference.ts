import { z } from "zod";
import { refuse, tcpPort } from "./fields.js";
import { identifier, quantity } from "./quantity.js";

/** Above this, a reference could damage the analyser that it is switched to. */
const HIGHEST_INPUT_DBM = -10;

const common = {
  switch_port: identifier,
  loss: quantity("ratio").pipe(z.number().min(0, "is a loss: give it as a positive number")).optional(),
  settle: quantity("duration").pipe(z.number().min(0).max(60)).optional(),
  frequency_uncertainty: quantity("ppm").pipe(z.number().positive().max(100)),
  level_uncertainty: quantity("ratio").pipe(z.number().positive().max(10)).optional(),
  analysers: z.array(identifier).min(1).optional(),
};

const generator = z.strictObject({
  driver: z.literal("scpi"),
  host: z.string().min(1),
  port: tcpPort.default(5025),
  /** It is set to this, or lower where that would overload the receiver. */
  level: quantity("power"),
  /** The SCPI command that sets its level. Default: `:LEV` on a Rigol DSG, and `:POW` on any other. */
  level_command: z
    .string()
    .regex(/^(:[A-Za-z]{1,12}\d?){1,6}$/, "must be one SCPI header, such as :POW or :LEV")
    .optional(),
  ...common,
});

const fixed = z.strictObject({
  driver: z.literal("fixed"),
  frequency: quantity("frequency").pipe(z.number().min(1e6, "must be 1 MHz or more")),
  level: quantity("power").optional(),
  ...common,
});

function toReference(file: z.output<typeof generator | typeof fixed>, context: z.RefinementCtx) {
  const lossDb = file.loss ?? 0;
  if (file.level !== undefined && file.level - lossDb > HIGHEST_INPUT_DBM) {
    const tooStrong = `would put more than ${HIGHEST_INPUT_DBM} dBm into the analyser: lower it, or fit a pad (loss)`;
    refuse(context, tooStrong, "level");
  }
  if (file.level === undefined && file.level_uncertainty !== undefined) {
    refuse(context, "needs a level", "level_uncertainty");
  }
  const shared = {
    /** The RF switch port that puts the reference in place of the antenna. */
    switchPort: file.switch_port,
    /** From the reference's output to the analyser's input. */
    lossDb,
    /** From switching it on to reading it. */
    settleS: file.settle ?? 0.2,
    frequencyUncertaintyPpm: file.frequency_uncertainty,
    /** Of the level at the analyser's input. Without it, the reference corrects frequency only. */
    levelUncertaintyDb: file.level_uncertainty,
    /** The analysers that the switch feeds. Default: each one that has a switched path. */
    analysers: file.analysers,
  };
  if (file.driver === "fixed")
    return { driver: file.driver, frequencyHz: file.frequency, levelDbm: file.level, ...shared };
  const { driver, host, port, level, level_command } = file;
  return { driver, host, port, levelDbm: level, levelCommand: level_command, ...shared };
}

/** The Appendix B reference. */
export const referenceSchema = z.discriminatedUnion("driver", [generator, fixed]).transform(toReference);
export type ReferenceConfig = z.output<typeof referenceSchema>;
