import { accessSync, constants, existsSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { InputError, messageOf } from "../base/errors.js";
import type { StationConfig } from "../config/station.js";
import type { BoardReadings } from "../post/board.js";
import { damageIn, databasePath, isCorruption, openReadOnly } from "../store/database.js";
import { freeBytes } from "../store/evidence.js";
import { type DoctorFinding, fault, faultOf, ok, unchecked, warning } from "./finding.js";

/** A Raspberry Pi slows itself from here on. */
const HOT_C = 80;

function mayUse(path: string): boolean {
  try {
    accessSync(path, constants.R_OK | constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

const nearestExisting = (path: string): string => (existsSync(path) ? path : nearestExisting(dirname(path)));
const formatBytes = (bytes: number) =>
  bytes >= 1e9 ? `${(bytes / 1e9).toFixed(1)} GB` : `${Math.round(bytes / 1e6)} MB`;

export function permissionFindings(config: StationConfig, stationPath: string): DoctorFinding[] {
  const { dataDir } = config.station;
  const existing = nearestExisting(dataDir);
  const findings: DoctorFinding[] = [];
  if (!statSync(existing).isDirectory()) {
    findings.push(fault("data folder", `${existing} is a file, not a folder`, "change station.data_dir"));
  } else if (!mayUse(existing)) {
    const fix = `run as the service's user (sudo -u stlmon), or give this user ${dataDir}, or change station.data_dir`;
    findings.push(fault("data folder", `this user may not write to ${existing}`, fix));
  } else findings.push(ok("data folder", `${dataDir} ${existing === dataDir ? "is writable" : "can be created"}`));

  if (process.getuid?.() === 0) {
    findings.push(
      unchecked(
        "permissions",
        "root may open anything, but the service may not",
        "run this as its user: sudo -u stlmon",
      ),
    );
  }
  const { mqtt } = config;
  const inline = mqtt && (mqtt.password ?? new URL(mqtt.url).password) ? stationPath : undefined;
  for (const path of [inline, mqtt?.passwordFile, mqtt?.keyFile]) {
    if (path && existsSync(path) && statSync(path).mode & constants.S_IROTH) {
      findings.push(warning("permissions", `every user can read the secret in ${path}`, `chmod o-r ${path}`));
    }
  }
  return findings;
}

export function storageFindings({ station: { dataDir }, storage }: StationConfig): DoctorFinding[] {
  return [diskFinding(freeBytes(nearestExisting(dataDir)), storage), ...databaseFindings(databasePath(dataDir))];
}

export function diskFinding(
  free: number | null,
  { minFreeBytes, evidenceQuotaBytes }: StationConfig["storage"],
): DoctorFinding {
  if (free === null) return unchecked("disk", "its free space cannot be read");
  const message = `${formatBytes(free)} free`;
  if (free < minFreeBytes) {
    return fault(
      "disk",
      `${message}, under storage.min_free, so old evidence will be removed`,
      "free some space, or fit a larger card",
    );
  }
  if (free >= minFreeBytes + evidenceQuotaBytes) return ok("disk", message);
  return warning(
    "disk",
    `${message}, too little for a full quota of evidence`,
    "free some space, or lower storage.evidence_quota",
  );
}

function databaseFindings(path: string): DoctorFinding[] {
  if (!existsSync(path)) return [];
  if (!mayUse(path))
    return [fault("database", `this user may not write to ${path}`, "run as the service's user, or chown it")];
  const damaged = (cause: string) =>
    fault(
      "database",
      `is damaged (${cause})`,
      "restart the service, which sets it aside and starts anew; suspect the card",
    );
  try {
    const db = openReadOnly(path);
    try {
      const damage = damageIn(db, "quick_check");
      return [damage ? damaged(damage) : ok("database", `${formatBytes(statSync(path).size)}, and sound`)];
    } finally {
      db.close();
    }
  } catch (error) {
    if (isCorruption(error)) return [damaged(messageOf(error))];
    const fix = error instanceof InputError ? "upgrade stlmon" : "check the card and the file's owner";
    return [faultOf("database", error, fix)];
  }
}

export function clockFinding(now: Date, timeZone: string, synchronised: boolean | null): DoctorFinding {
  const time = `${now.toLocaleString("sv-SE", { timeZone })} in ${timeZone}`;
  if (synchronised) return ok("clock", `${time}, synchronised`);
  if (synchronised === null) return unchecked("clock", `${time}; the system cannot say whether it is synchronised`);
  const fix = "sudo timedatectl set-ntp true, and let NTP (UDP port 123) through";
  return warning("clock", `${time}, not synchronised, so results will be marked`, fix);
}

export function boardFindings({ temperatureC, undervoltage }: BoardReadings): DoctorFinding[] {
  const power = fault("power", "the board reports undervoltage", "use a stronger supply, and a powered USB hub");
  const heat = warning("temperature", `${temperatureC} °C`, "shade or ventilate the case");
  return [...(undervoltage ? [power] : []), ...((temperatureC ?? 0) >= HOT_C ? [heat] : [])];
}
