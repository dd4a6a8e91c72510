import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { attempt } from "../../base/attempt.js";

export const USB_FOLDER = "/sys/bus/usb/devices";

/**
 * The file of a shared library that a running process has loaded, and the start of its SHA-256. Builds that differ
 * by 24 dB in gain have carried one version number. Undefined if the system does not tell, or it is linked statically.
 */
export function loadedLibrary(pid: number | undefined, name: string): string | undefined {
  return attempt(() => {
    const paths = readFileSync(`/proc/${pid}/maps`, "utf8").match(/\/.*$/gm) ?? [];
    const path = paths.find((one) => basename(one).startsWith(`${name}.so`));
    return path && `${basename(path)} ${createHash("sha256").update(readFileSync(path)).digest("hex").slice(0, 12)}`;
  });
}

/** The serial of each USB device with these ids. The kernel shows them even to a user who may not open the device. */
export function usbSerials(folder: string, vendorId: string, productId: string): string[] {
  const attribute = (device: string, name: string) =>
    attempt(() => readFileSync(join(folder, device, name), "latin1").trim()) ?? "";
  return (attempt(() => readdirSync(folder)) ?? [])
    .filter((device) => attribute(device, "idVendor") === vendorId && attribute(device, "idProduct") === productId)
    .map((device) => attribute(device, "serial"));
}
