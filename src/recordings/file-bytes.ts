import { type FileHandle, open, stat } from "node:fs/promises";
import { InputError } from "../base/errors.js";
import { fileError } from "../base/text.js";
import type { IqBlock } from "../dsp/samples.js";
import type { SampleSpan } from "./recording.js";

/** A whole number of samples in every format. */
export const BLOCK_BYTES = 256 * 1024;

export interface OpenFile {
  path: string;
  size: number;
  /** Shorter than asked for only at the end of the file. */
  read(offset: number, bytes: number): Promise<Buffer>;
}

const refuse = (path: string) => (error: unknown) => Promise.reject(fileError(path, error));

/** The size of a plain file. Opening a pipe could wait for ever, and a recording is read more than once. */
export async function sizeOf(path: string): Promise<number> {
  const found = await stat(path).catch(refuse(path));
  if (!found.isFile())
    throw new InputError(`${path}: is ${found.isDirectory() ? "a folder" : "a pipe or a device"}, not a file`);
  if (found.size === 0) throw new InputError(`${path}: is empty`);
  return found.size;
}

async function readAt(handle: FileHandle, path: string, offset: number, bytes: number): Promise<Buffer> {
  const buffer = Buffer.allocUnsafeSlow(bytes);
  let filled = 0;
  while (filled < bytes) {
    const { bytesRead } = await handle.read(buffer, filled, bytes - filled, offset + filled).catch(refuse(path));
    if (bytesRead === 0) break;
    filled += bytesRead;
  }
  return buffer.subarray(0, filled);
}

export async function withFile<T>(path: string, work: (file: OpenFile) => Promise<T>): Promise<T> {
  const size = await sizeOf(path);
  const handle = await open(path).catch(refuse(path));
  try {
    const read = (offset: number, bytes: number) =>
      readAt(handle, path, offset, Math.max(0, Math.min(bytes, size - offset)));
    return await work({ path, size, read });
  } finally {
    await handle.close();
  }
}

export async function* readSpans(path: string, spans: readonly SampleSpan[]): AsyncGenerator<IqBlock> {
  const handle = await open(path).catch(refuse(path));
  try {
    for (const span of spans) {
      for (let done = 0; done < span.bytes; done += BLOCK_BYTES) {
        const wanted = Math.min(BLOCK_BYTES, span.bytes - done);
        const { buffer, length } = await readAt(handle, path, span.offset + done, wanted);
        if (length < wanted) throw new InputError(`${path}: was truncated while it was being read`);
        yield { bytes: new Uint8Array(buffer), droppedSamples: done === 0 ? span.droppedSamples : 0 };
      }
    }
  } finally {
    await handle.close();
  }
}
