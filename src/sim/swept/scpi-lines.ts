import type { Emulator } from "../wire.js";

/** Answers one command, at once or later. Headers come in upper case, with a `?` if it is a query. */
type ScpiHandler = (header: string, value: string, reply: (text: string) => void) => void;

/** The line discipline of a SCPI socket. Only the short forms of keywords are known. */
export function scpiLines(handle: ScpiHandler): Emulator {
  return (send) => {
    let unread = "";
    let open = true;
    const reply = (text: string) => void (open && send(Buffer.from(`${text}\n`, "latin1")));
    return {
      receive(bytes) {
        const lines = (unread + Buffer.from(bytes).toString("latin1")).split("\n");
        unread = lines.pop()!.slice(-1024);
        for (const line of lines) {
          const [header = "", value = ""] = line.trim().toUpperCase().split(/\s+/);
          if (header) handle(header, value, reply);
        }
      },
      close() {
        open = false;
      },
    };
  };
}
