import type { MotorChannel } from "../../config/motion-axes.js";
import type { AxisName } from "../positioner.js";

export type ChannelValues = Partial<Record<MotorChannel, number>>;

export interface ControllerReading {
  /** Holds at least every channel that an axis uses. */
  values: ChannelValues;
  /** Undefined where the protocol cannot say, and rest has to be seen in the readings. */
  moving?: boolean;
  /** The azimuth tells one turn from the next: 370 is not 10. */
  countsTurns?: boolean;
}

/** One motor controller, in its own units. It takes one call at a time; every failure is a DeviceError. */
export interface Controller {
  readonly id: string;
  readonly isOpen: boolean;
  /** Only on controllers that count their way from a switch. */
  readonly homing?: Homing;
  /** How long `open` waits for a controller that is silent while it boots. */
  readonly bootMs?: number;
  /** Connects, stops whatever an earlier owner left running, and asks how it is set up. */
  open(signal: AbortSignal): Promise<void>;
  /** By what it said on opening, and its latest reading. */
  problems?(): SetupProblem[];
  read(signal: AbortSignal): Promise<ControllerReading>;
  /** The nearest targets that its protocol can name. */
  attainable?(targets: ChannelValues): ChannelValues;
  /**
   * Starts a move. `held` is where the other channels are, for protocols whose one command sets them all.
   * Resolves to "stage" if it could be sent only part of the way, and must be sent again as it goes.
   */
  goTo(targets: ChannelValues, held: ChannelValues, signal: AbortSignal): Promise<"stage" | undefined>;
  /** Connects if it must, and rejects within STOP_DEADLINE_MS unless the stop was confirmed. */
  stop(): Promise<void>;
  /** For a process that is exiting and can wait for nothing. */
  stopNow(): void;
  close(): Promise<void>;
}

export interface Homing {
  readonly lost: boolean;
  /** Enough small errors may have added up that the next run should begin by homing. */
  readonly drifted: boolean;
  forget(): void;
  /** Which way this channel's count runs while it homes. */
  toward(channel: MotorChannel): number;
  /** The caller stops the controller afterwards, whatever the outcome. */
  home(signal: AbortSignal): Promise<void>;
}

/** Something in a controller's own set-up, or its firmware's ways, that is at odds with the station file. */
export interface SetupProblem {
  /** It bars motion. Otherwise it is a warning. */
  bars: boolean;
  /** The one axis that it concerns. Without it, all of the controller's. */
  axis?: AxisName;
  /** No semicolon: the first one in a fault's message parts the cause from the fix. */
  cause: string;
  fix: string;
}

export const barring = (cause: string, fix: string, axis?: AxisName) => ({ bars: true, axis, cause, fix });
export const caution = (cause: string, fix: string, axis?: AxisName) => ({ bars: false, axis, cause, fix });

/** Short enough that a service with a dead controller still exits within 5 s. */
export const STOP_DEADLINE_MS = 2500;
