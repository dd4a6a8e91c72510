/*
 * Each run of rtl_sdr starts by listing every dongle, and then says which it took:
 *
 *     0:  Realtek, RTL2838UHIDIR, SN: 00000001
 *   Using device 0: Generic RTL2832U OEM
 *
 * It reads `-d` as an index first, in octal if it starts with 0, so the factory serial 00000001 is index 1 wherever
 * there are two dongles. The choice is therefore made here, and rtl_sdr is given only the index.
 */
export interface ListedDongle {
  index: number;
  maker: string;
  product: string;
  serial: string;
}

export function listedDongles(stderr: string): ListedDongle[] {
  return [...stderr.matchAll(/^ +(\d+): {2}(.*?), (.*), SN: ?(.*)$/gm)].map((match) => {
    const [index, maker = "", product = "", serial = ""] = match
      .slice(1)
      .map((text) => text.replace(/[^ -~]/g, "").trim());
    return { index: Number(index), maker, product, serial };
  });
}

export function dongleInUse(stderr: string): ListedDongle | undefined {
  const using = Number(/^Using device (\d+):/m.exec(stderr)?.[1]);
  return listedDongles(stderr).find(({ index }) => index === using);
}

/** Those that `device` could mean: by their index or whole serial, or else by its start, or else by its end. */
export function donglesNamed(device: string, dongles: readonly ListedDongle[]): ListedDongle[] {
  const tests: ((dongle: ListedDongle) => boolean)[] = [
    ({ index, serial }) => serial === device || String(index) === device,
    ({ serial }) => serial.startsWith(device),
    ({ serial }) => serial.endsWith(device),
  ];
  return tests.map((test) => dongles.filter(test)).find((named) => named.length > 0) ?? [];
}
