import type { ComponentChildren } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { CHECK_NAMES } from "../../contract/check-names.js";
import { durationText, notAssessedText, timeText, VERDICT_WORDS } from "../../report/wording.js";
import type { Condition, LinkRow, PostRow } from "../page-api.js";

export const nameOf = ({ id, name }: LinkRow | PostRow): string => name || id;

/** With the feed down, good news is only a memory. Bad news stands. */
export function shownAs(condition: Condition, current: boolean): Condition {
  if (current || condition.group !== "ok") return condition;
  return { ...condition, sign: "blind", label: "Unknown", why: `Last seen: ${condition.label.toLowerCase()}` };
}

/** The latest verdict never stands without what it leaves out. */
export function coverageText({ latest }: LinkRow, withVerdict: boolean): string {
  if (!latest) return "";
  const skipped = notAssessedText(CHECK_NAMES.filter((_, index) => latest.checks[index] === "not_assessed"));
  return withVerdict ? `Latest run: ${VERDICT_WORDS[latest.verdict].toLowerCase()}. ${skipped}` : skipped;
}

export function Ago({ time, nowMs }: { time: string | number; nowMs: number }) {
  const seconds = (nowMs - new Date(time).getTime()) / 1000;
  if (Number.isNaN(seconds)) return <span>at an unknown time</span>;
  const text =
    Math.abs(seconds) < 10 ? "just now" : seconds < 0 ? `in ${durationText(seconds)}` : `${durationText(seconds)} ago`;
  return (
    <time class="unbroken" title={timeText(time)}>
      {text}
    </time>
  );
}

export function Tag({ text }: { text: string }) {
  return <span class="tag">{text}</span>;
}

interface CardProps {
  title: string;
  tools?: ComponentChildren;
  /** Comes first where the cards are stacked. */
  urgent?: boolean;
  children: ComponentChildren;
}

export function Card({ title, tools, urgent, children }: CardProps) {
  return (
    <section class={urgent ? "card urgent" : "card"}>
      <header>
        <h2>{title}</h2>
        {tools}
      </header>
      {children}
    </section>
  );
}

/** Gives a picture the width that the layout has left for it. */
export function Sized({ children }: { children(width: number): ComponentChildren }) {
  const box = useRef<HTMLDivElement>(null);
  const [width, setWidth] = useState(0);
  useLayoutEffect(() => {
    const measure = () => setWidth(box.current?.clientWidth ?? 0);
    const observer = new ResizeObserver(measure);
    if (box.current) observer.observe(box.current);
    measure();
    return () => observer.disconnect();
  }, []);
  return (
    <div class="sized" ref={box}>
      {width > 0 && children(width)}
    </div>
  );
}
