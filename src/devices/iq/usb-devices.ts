import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

export const USB_FOLDER = "/sys/bus/usb/devices";

/** The serial of each USB device with these ids. The kernel shows them even to a user who may not open the device. */
export function usbSerials(folder: string, vendorId: string, productId: string): string[] {
  const attribute = (device: string, name: string) => {
    try {
      return readFileSync(join(folder, device, name), "latin1").trim();
    } catch {
      return "";
    }
  };
  try {
    return readdirSync(folder)
      .filter((device) => attribute(device, "idVendor") === vendorId && attribute(device, "idProduct") === productId)
      .map((device) => attribute(device, "serial"));
  } catch {
    return [];
  }
}
