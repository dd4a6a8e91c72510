import { Badge } from "../../report/pictures/marks.js";
import { timeText } from "../../report/wording.js";
import type { Live } from "./live.js";

/** What is wrong with the page's own view of the fleet, as a title and an explanation. */
export function feedTrouble({ server, broker, nowMs, overflow }: Live): readonly [string, string] | null {
  if (server === "lost") {
    return [
      "Dashboard unreachable",
      `Nothing below is current${nowMs ? `: the last news was at ${timeText(nowMs)}` : ""}. Trying again.`,
    ];
  }
  if (!broker || broker.state === "connecting") return ["Connecting", "Waiting for the broker."];
  if (broker.state === "loading")
    return ["Loading", "Reading the fleet's state from the broker. What is below is incomplete."];
  if (broker.state === "lost") {
    return [
      "No broker",
      `Nothing below is current. Since ${timeText(broker.sinceMs)}, ${broker.url}: ${broker.error}. Trying again.`,
    ];
  }
  return overflow > 0
    ? ["Too many posts", "The broker has more posts than one dashboard keeps. Some are not shown."]
    : null;
}

export function Banner({ live }: { live: Live }) {
  const [title, text] = feedTrouble(live) ?? [];
  return (
    <div role="alert" class="banner">
      {title && (
        <p>
          <Badge sign="blind" text={title} /> {text}
        </p>
      )}
    </div>
  );
}
