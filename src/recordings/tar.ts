import { InputError } from "../base/errors.js";
import type { OpenFile } from "./file-bytes.js";

interface TarMember {
  name: string;
  offset: number;
  bytes: number;
}

const TAR_BLOCK_BYTES = 512;
const MAX_MEMBERS = 1000;
const MAX_NAME_BYTES = 65_536;

export const isTar = (head: Buffer): boolean => head.toString("latin1", 257, 262) === "ustar";

const textOf = (bytes: Buffer) => bytes.toString("utf8").split("\0")[0] ?? "";

/**
 * Where each plain file lies in a tar archive, so that samples are read in place and nothing is unpacked.
 * A header has the name at 0, the size in octal at 124, the type at 156 and a folder at 345. Types `x` (pax) and `L`
 * (GNU) carry the next member's long name or large size.
 */
export async function tarMembers(file: OpenFile): Promise<TarMember[]> {
  const members: TarMember[] = [];
  let next: { path?: string; size?: string } = {};
  for (let at = 0, count = 0; at < file.size; count++) {
    if (count === MAX_MEMBERS) throw new InputError(`${file.path}: holds more than ${MAX_MEMBERS} files`);
    const header = await file.read(at, TAR_BLOCK_BYTES);
    if (header.every((byte) => byte === 0)) break;
    const offset = at + TAR_BLOCK_BYTES;
    const bytes = header.length === TAR_BLOCK_BYTES && isTar(header) ? Number(next.size ?? sizeIn(header)) : Number.NaN;
    if (!(bytes >= 0 && offset + bytes <= file.size))
      throw new InputError(`${file.path}: is a truncated or damaged archive`);

    const type = header.toString("latin1", 156, 157);
    if (type === "x" || type === "L") {
      const text = textOf(await file.read(offset, Math.min(bytes, MAX_NAME_BYTES)));
      const pax = { path: /^\d+ path=(.*)$/m.exec(text)?.[1], size: /^\d+ size=(\d+)$/m.exec(text)?.[1] };
      next = type === "L" ? { path: text } : pax;
    } else {
      const folder = header[262] === 0 ? textOf(header.subarray(345, 500)) : "";
      const name = next.path ?? `${folder && `${folder}/`}${textOf(header.subarray(0, 100))}`;
      if (type === "0" || type === "\0") members.push({ name, offset, bytes });
      next = {};
    }
    at = offset + Math.ceil(bytes / TAR_BLOCK_BYTES) * TAR_BLOCK_BYTES;
  }
  return members;
}

function sizeIn(header: Buffer): number {
  // GNU tar writes a size over 8 GB in binary, marked by the top bit.
  return header[124] === 0x80 ? header.readUIntBE(130, 6) : Number.parseInt(textOf(header.subarray(124, 136)), 8);
}
