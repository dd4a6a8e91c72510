import type { ReceiverUnit } from "../contract/receiver-unit.js";

/** Something amiss in how an instrument is set up, which does not stop it from being used. */
export interface Caution {
  message: string;
  fix: string;
}

/** What any receiver, IQ or swept, tells of itself when it is opened. */
export interface ReceiverFacts {
  model: string;
  minHz: number;
  maxHz: number;
  unit?: ReceiverUnit;
  cautions?: readonly Caution[];
  /** A setting that was given, and cannot be read back. */
  unread?: Caution;
  /** A fault that would leave it hearing nothing, and that its driver cannot rule out. */
  hiddenDeafness?: Caution;
}
