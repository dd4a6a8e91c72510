import type { RunProgress } from "../../contract/payloads.js";
import { TRIGGER_WORDS } from "../../report/wording.js";
import { CommandButton, type Commands } from "./commands.js";

const STEP_WORDS: Record<RunProgress["step"], string> = {
  open: "Opening the analyser",
  reference: "Reading the reference",
  align: "Aligning the antenna",
  hold: "Holding on the signal",
  attribute: "Tracing emissions",
  harmonics: "Searching for harmonics",
  receiver: "Listening for the receiver",
  evidence: "Saving evidence",
  done: "Done",
};

export function Progress({ progress, commands }: { progress: RunProgress; commands: Commands }) {
  const { step, detail, fraction, trigger } = progress;
  // Only a commanded run reports each step: of any other, the step last heard may be long over.
  const stepwise = trigger === "command";
  return (
    <section class="card progress" aria-label="Run in progress">
      <p>
        <b class="running">{stepwise ? STEP_WORDS[step] : "Measuring"}</b>
        {" · "}
        <span class="aside">{[stepwise && detail, TRIGGER_WORDS[trigger]].filter(Boolean).join(" · ")}</span>
      </p>
      {fraction === null || !stepwise ? (
        <progress key="unknown" aria-label="This step" />
      ) : (
        <progress aria-label="This step" value={fraction} />
      )}
      {!commands.barred && (
        <CommandButton commands={commands} command="abort">
          Abort
        </CommandButton>
      )}
    </section>
  );
}
