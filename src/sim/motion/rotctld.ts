import { type Emulator, serveTcp } from "../wire.js";
import { type RotatorOptions, SimRotator } from "./rotator.js";

const DUMPED_STATE = `rotctld Protocol Ver: 1
Rotor Model: 1
Minimum Azimuth: -180.000000
Maximum Azimuth: 450.000000
Minimum Elevation: 0.000000
Maximum Elevation: 90.000000
South Zero: 0
rot_type=AzEl
done
`;

/** rotctld in front of Hamlib's dummy rotator: azimuth -180 to 450, elevation 0 to 90. */
export function rotctldEmulator(rotator: SimRotator): Emulator {
  return rotator.speak(/\r?\n/, (line) => {
    const extended = line.startsWith("+");
    const [command, ...words] = line.replace(/^\+/, "").trim().split(/\s+/);
    const status = (name: string, code: number) =>
      `${extended ? `${[`${name}:`, ...words].join(" ")}\n` : ""}RPRT ${code}\n`;
    switch (command) {
      case "p":
      case "\\get_pos": {
        const [az, el] = [rotator.reading().az.toFixed(2), rotator.reading().el.toFixed(2)];
        return extended ? `get_pos:\nAzimuth: ${az}\nElevation: ${el}\nRPRT 0\n` : `${az}\n${el}\n`;
      }
      case "P":
      case "\\set_pos": {
        const [az, el] = [Number(words[0]), Number(words[1])];
        if (!(az >= -180 && az <= 450 && el >= 0 && el <= 90)) return status("set_pos", -1);
        rotator.goTo("az", az);
        rotator.goTo("el", el);
        return status("set_pos", 0);
      }
      case "S":
      case "\\stop":
        rotator.stop();
        return status("stop", 0);
      case "\\dump_state":
        return extended ? `dump_state:\n${DUMPED_STATE}RPRT 0\n` : "";
      default:
        // The real one says nothing to a command that it does not know.
        return "";
    }
  });
}

/** Serves it on loopback. */
export async function startRotctldEmulator(options: RotatorOptions) {
  const rotator = new SimRotator(options);
  const server = await serveTcp(rotctldEmulator(rotator));
  return { ...server, rotator, position: () => ({ az: rotator.az.position, el: rotator.el.position }) };
}
