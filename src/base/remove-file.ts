import { close, constants, openSync, rmSync } from "node:fs";
import { attempt } from "./attempt.js";

/**
 * Removes the name at once, throwing if it cannot, and resolves when the space is free. Freeing a long recording's
 * blocks takes a fifth of a second or more, and falls to whoever closes the file last: here, a thread of the pool.
 */
export function removeFile(path: string): Promise<void> {
  // A file that cannot be opened may still be removable.
  const fd = attempt(() => openSync(path, constants.O_RDONLY | constants.O_NONBLOCK | constants.O_NOFOLLOW));
  const release = () => new Promise<void>((resolve) => (fd === undefined ? resolve() : close(fd, () => resolve())));
  try {
    rmSync(path, { force: true });
  } catch (error) {
    void release();
    throw error;
  }
  return release();
}
