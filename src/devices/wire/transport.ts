/** One connection's life. A transport is never reopened, so nothing queued on it can go out later. */
export interface Transport {
  write(bytes: Uint8Array): Promise<void>;
  /** Drops whatever is unsent. Never throws. */
  close(): Promise<void>;
}

interface TransportEvents {
  data(bytes: Buffer): void;
  /** The far end went away. May be called more than once. */
  lost(reason: string): void;
}

/** A way to reach a device. */
export interface Connector {
  /** For messages: `127.0.0.1:4533` or `/dev/ttyUSB0`. */
  readonly place: string;
  /** Rejects with an Error whose message is one line: the cause and what to check. */
  connect(events: TransportEvents, signal: AbortSignal): Promise<Transport>;
}
