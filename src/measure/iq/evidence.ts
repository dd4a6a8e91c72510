import { setImmediate } from "node:timers/promises";
import { z } from "zod";
import { messageOf } from "../../base/errors.js";
import { releasableBytes } from "../../base/releasable-bytes.js";
import { type Result, resultSchema } from "../../contract/result.js";
import { type IqBlock, SAMPLE_BYTES, type SampleFormat } from "../../dsp/samples.js";
import { conditionsSchema } from "../../post/conditions.js";
import type { RunContext } from "../../post/post.js";
import { createSigmfWriter, type SigmfWriter } from "../../recordings/sigmf-writer.js";

/** What evidence says of the run that made it, under `stlmon:run`. */
export const evidenceRunSchema = z.object({
  result: z.string().max(200),
  link: z.string().max(200),
  linkHz: z.number().positive(),
  usableHalfSpanHz: z.number().positive(),
  /** Why the run gave no verdict on spurious emissions, if its trials were cut short. */
  untried: z.string().optional(),
  conditions: conditionsSchema,
  simulated: z.boolean(),
  position: resultSchema.shape.position,
  equipment: resultSchema.shape.equipment,
});
export type EvidenceRun = z.infer<typeof evidenceRunSchema>;

export type Tape = Pick<SigmfWriter, "startCapture" | "write" | "complete" | "finish" | "discard">;

export type KeptSamples = { tape: Tape } & Pick<EvidenceRun, "linkHz" | "usableHalfSpanHz" | "untried" | "conditions">;

interface TapeSetup {
  base: string;
  maxBytes: number;
  format: SampleFormat;
  rateHz: number;
  description: string;
}

/** Five seconds of an 8-bit receiver at 2.4 MS/s. */
const MEMORY_BYTES = 24e6;
/** Of holds that cannot fit. A failure is then measured again to disk, and these serve only if that run does not stand. */
const EXCERPT_BYTES = 10e6;

/** Straight to disk, up to the quota. */
export function diskTape({ base, maxBytes, ...header }: TapeSetup, maxBacklogBytes?: number): Tape {
  const writer = createSigmfWriter(base, header, maxBacklogBytes);
  let full = false;
  return {
    startCapture: (capture) => writer.startCapture(capture),
    write(block) {
      full ||= writer.bytes + block.bytes.length > maxBytes;
      if (!full) writer.write(block);
    },
    get complete() {
      return writer.complete && !full;
    },
    finish: (extra) => writer.finish(extra),
    discard: () => writer.discard(),
  };
}

/** Keeps the start of each capture in memory, so that a run that passes costs the SD card nothing. */
export function memoryTape(setup: TapeSetup, holds: number, holdS: number): Tape {
  const fits = holds * holdS * setup.rateHz * SAMPLE_BYTES[setup.format] <= MEMORY_BYTES;
  const limitBytes = Math.min(fits ? MEMORY_BYTES : EXCERPT_BYTES, setup.maxBytes);
  let captures: { header: Parameters<Tape["startCapture"]>[0]; blocks: IqBlock[]; bytes: number }[] = [];
  let [bytes, complete] = [0, true];
  const memory = releasableBytes(Math.floor(limitBytes));
  const discard = async () => {
    captures = [];
    memory.release();
  };
  return {
    startCapture: (header) => captures.push({ header, blocks: [], bytes: 0 }),
    write(block) {
      const capture = captures.at(-1);
      if (!capture) return;
      capture.bytes += block.bytes.length;
      if (capture.bytes > limitBytes / holds || bytes + block.bytes.length > limitBytes) complete = false;
      else {
        memory.bytes.set(block.bytes, bytes);
        capture.blocks.push({ ...block, bytes: memory.bytes.subarray(bytes, bytes + block.bytes.length) });
        bytes += block.bytes.length;
      }
    },
    get complete() {
      return complete;
    },
    async finish(extra) {
      const tape = diskTape(setup, Number.POSITIVE_INFINITY);
      for (const { header, blocks } of captures) {
        tape.startCapture(header);
        for (const block of blocks) {
          tape.write(block);
          // The disk drains meanwhile, so the samples are not all in memory twice.
          await setImmediate();
        }
      }
      await discard();
      return tape.finish(extra);
    },
    discard,
  };
}

/** Writes a failing run's samples, and cites them in its result. A full disk may cost the evidence, never the result. */
export async function withEvidence(context: RunContext, result: Result, samples: KeptSamples): Promise<Result> {
  const { tape, conditions, ...run } = samples;
  context.report({ step: "evidence", detail: "Saving the evidence" });
  const { id, link, simulated, position, equipment } = result;
  try {
    const path = await tape.finish({ run: { ...run, result: id, link, conditions, simulated, position, equipment } });
    return { ...result, evidence: { iq: path, complete: tape.complete } };
  } catch (error) {
    return { ...result, notes: [...result.notes, `The evidence could not be saved: ${messageOf(error)}`] };
  }
}
