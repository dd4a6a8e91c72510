export const AXES = ["azimuth", "polarisation", "height"] as const;
export type AxisName = (typeof AXES)[number];

/** Degrees for azimuth and polarisation (0 horizontal, 90 vertical), metres for height. Absent axes have no key. */
export type Position = Partial<Record<AxisName, number>>;

export interface AxisRange {
  min: number;
  max: number;
  /** How far from its target a move may end and still count as arrived. */
  tolerance: number;
  /** Play between the sensor and the antenna, by which a move to just above `min` may end high. */
  backlash?: number;
  /** Set for an axis that can rest only at these positions, such as a two-position polariser. */
  stops?: readonly number[];
}

export interface MoveOptions {
  /** Aborting stops the motors. */
  signal: AbortSignal;
  /** Called with each real position read on the way, about ten times a second. */
  onPosition?: (position: Position) => void;
}

/** All the axes of a post, behind the safety rules. Nothing above this interface can break them. */
export interface Positioner {
  readonly axes: Partial<Record<AxisName, AxisRange>>;
  /** Connects, or reconnects after a fault; cheap when already open. Moves nothing, and refuses an unsafe set-up. */
  open(signal: AbortSignal): Promise<void>;
  /** The real position. Homes first any axis that has lost its own. */
  position(signal: AbortSignal): Promise<Position>;
  /**
   * Where it rests, by a reading at most `maxAgeMs` old (by default a new one) and without homing. Null while it moves
   * or is lost.
   */
  restingPosition?(signal: AbortSignal, maxAgeMs?: number): Promise<Position | null>;
  /** Moves the named axes together and resolves, at rest, with the real position of all axes. */
  moveTo(target: Position, options: MoveOptions): Promise<Position>;
  park(signal: AbortSignal): Promise<void>;
  /** Stops every motor. Never throws. */
  stop(): Promise<void>;
  /** Why motion is barred now (emergency stop, maintenance, high wind), or null. */
  interlock(): string | null;
  /** Why the stow that high wind calls for has failed, or null. */
  stowFault?(): string | null;
  /** Stops, then disconnects. */
  close(): Promise<void>;
}
