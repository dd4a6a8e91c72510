const BLOCK_MS = 20;
/** A host that falls further behind lets the time go, as a dongle's buffers would overflow. */
const MAX_LAG_MS = 500;

/** Calls `emit` with each block's length as its last sample falls due, until the returned function is called. */
export function paceBlocks(rateHz: number, emit: (samples: number) => void): () => void {
  let dueMs = performance.now() + BLOCK_MS;
  const tick = () => {
    const nowMs = performance.now();
    dueMs = Math.max(dueMs, nowMs - MAX_LAG_MS) + BLOCK_MS;
    timer = setTimeout(tick, Math.max(0, dueMs - nowMs));
    emit(Math.round((rateHz * BLOCK_MS) / 1000));
  };
  let timer = setTimeout(tick, BLOCK_MS);
  return () => clearTimeout(timer);
}
