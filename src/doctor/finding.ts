import { DeviceError, messageOf } from "../base/errors.js";

/** A `fault` stops the post from doing its job; a `warning` makes it do less. */
export interface DoctorFinding {
  subject: string;
  status: "ok" | "warning" | "fault" | "unchecked";
  message: string;
  fix: string | null;
}

const of =
  (status: DoctorFinding["status"]) =>
  (subject: string, message: string, fix: string | null = null): DoctorFinding => ({ subject, status, message, fix });

export const [ok, warning, fault, unchecked] = [of("ok"), of("warning"), of("fault"), of("unchecked")];

/** A driver's message is its cause, then a semicolon and its advice. */
export function faultOf(subject: string, error: unknown, usualFix: string): DoctorFinding {
  const [cause = "", ...advice] = (error instanceof DeviceError ? error.detail : messageOf(error)).split("; ");
  return fault(subject, cause, advice.join("; ") || usualFix);
}
