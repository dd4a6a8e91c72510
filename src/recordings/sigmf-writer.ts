import { createWriteStream, mkdirSync } from "node:fs";
import { rename, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import { finished } from "node:stream/promises";
import { attempt } from "../base/attempt.js";
import { removeFile } from "../base/remove-file.js";
import { type IqBlock, SAMPLE_BYTES, type SampleFormat } from "../dsp/samples.js";
import { NAMESPACE, namespaced } from "./sigmf-meta.js";

/** About seven seconds of an 8-bit receiver at 2.4 MS/s. */
const MAX_BACKLOG_BYTES = 32 * 1024 * 1024;

interface SigmfHeader {
  format: SampleFormat;
  rateHz: number;
  description: string;
}

interface CaptureHeader {
  centreHz: number;
  /** Bound on the tuner's rounding of the centre. */
  tuningErrorHz?: number;
  gainDb: number | null;
  datetime: string | Date;
  extra?: Record<string, unknown>;
}

export type SigmfWriter = ReturnType<typeof createSigmfWriter>;

/** Writes `<base>.sigmf-data`, then `<base>.sigmf-meta`: a recording that has its metadata is whole. */
export function createSigmfWriter(base: string, header: SigmfHeader, maxBacklogBytes = MAX_BACKLOG_BYTES) {
  const [dataPath, metaPath, partPath] = [`${base}.sigmf-data`, `${base}.sigmf-meta`, `${base}.sigmf-meta.part`];
  const sampleBytes = SAMPLE_BYTES[header.format];
  const captures: Record<string, unknown>[] = [];
  let tuning: Record<string, unknown> | undefined;
  let opening: Record<string, unknown> | undefined;
  let [bytes, gap, dropped, complete] = [0, 0, 0, true];

  // A folder that cannot be made shows itself when the stream fails to open.
  attempt(() => mkdirSync(dirname(base), { recursive: true }));
  const stream = createWriteStream(dataPath, { flush: true });
  const closed = finished(stream).then(
    () => null,
    (error: Error) => error,
  );

  const remove = () => {
    // A file that will not go must stay.
    for (const path of [metaPath, partPath, dataPath]) attempt(() => void removeFile(path));
  };
  const discard = async () => {
    stream.destroy();
    remove();
    // The stream may not have opened its file yet.
    await closed;
    remove();
  };

  return {
    /** Of samples taken so far. */
    get bytes() {
      return bytes;
    },
    /** False once a block has been lost here. */
    get complete() {
      return complete;
    },
    /** Each call starts a segment of its own. One that gets no samples is left out. */
    startCapture({ centreHz, tuningErrorHz, gainDb, datetime, extra }: CaptureHeader) {
      tuning = {
        "core:frequency": centreHz,
        "stlmon:tuning_error_hz": tuningErrorHz,
        "stlmon:gain_db": gainDb ?? undefined,
      };
      opening = { "core:datetime": new Date(datetime).toISOString(), ...namespaced(extra) };
      gap = 0;
    },
    /** Copies the block. Never waits or throws: if the disk is far behind, the block becomes a gap. */
    write(block: IqBlock) {
      gap += block.droppedSamples;
      if (block.bytes.length === 0) return;
      if (!tuning || !stream.writable || stream.writableLength > maxBacklogBytes) {
        gap += block.bytes.length / sampleBytes;
        complete = false;
        return;
      }
      if (opening || gap > 0) {
        dropped += gap;
        captures.push({
          "core:sample_start": bytes / sampleBytes,
          "core:global_index": bytes / sampleBytes + dropped,
          ...(opening ?? { "stlmon:continues": true }),
          ...tuning,
          "stlmon:dropped_samples": gap || undefined,
        });
      }
      [opening, gap] = [undefined, 0];
      bytes += block.bytes.length;
      stream.write(Buffer.from(block.bytes));
    },
    /** Resolves to the metadata's path. If the disk failed, it rejects and leaves no file. */
    async finish(extra?: Record<string, unknown>) {
      try {
        stream.end();
        const error = await closed;
        if (error) throw error;
        const global = {
          "core:datatype": header.format,
          "core:sample_rate": header.rateHz,
          "core:version": "1.2.0",
          "core:recorder": NAMESPACE,
          "core:description": header.description,
          "core:extensions": [{ name: NAMESPACE, version: "1.0.0", optional: true }],
          ...namespaced({ ...extra, samples: bytes / sampleBytes }),
        };
        const text = `${JSON.stringify({ global, captures, annotations: [] }, null, 1)}\n`;
        await writeFile(partPath, text, { flush: true });
        await rename(partPath, metaPath);
        return metaPath;
      } catch (error) {
        await discard();
        throw error;
      }
    },
    /** Removes both files. Never rejects, and is safe to call more than once. */
    discard,
  };
}
