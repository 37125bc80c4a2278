import { endpointOf } from "../http/endpoint.js";
import { LoadstoneError } from "../problems/error.js";
import { fileNameFor, formatOf } from "./file-name.js";
import { FILE_FORMATS, type FileTarget, type HttpTarget, type TargetSettings } from "./settings.js";
import { isXmlName } from "./xml.js";

/** Mistakes in a target's own settings, once `${ENV}` is filled in. Each is a whole sentence. */
export function targetProblems(target: TargetSettings): string[] {
  return "file" in target ? fileProblems(target) : httpProblems(target);
}

function fileProblems(target: FileTarget): string[] {
  const problems = refusalOf(() => fileNameFor(target.file, { runId: "", startedAt: 0, timezone: "UTC" }));
  if (formatOf(target) === undefined)
    problems.push(`${target.file} has no known extension. Set format to one of: ${FILE_FORMATS.join(", ")}.`);
  for (const name of [target.root, target.element])
    if (name !== undefined && !isXmlName(name)) problems.push(`"${name}" is not a name that XML allows.`);
  if (/["\r\n]/.test(target.delimiter ?? ""))
    problems.push("The delimiter cannot be a quote or a line break.");
  return problems;
}

function httpProblems(target: HttpTarget): string[] {
  const problems = refusalOf(() => endpointOf(target));
  if (target.body === "object" && (target.perRequest ?? 1) !== 1)
    problems.push("body: object sends one payload in each request. Remove perRequest.");
  if (Object.keys(target.headers ?? {}).some((name) => name.toLowerCase() === "idempotency-key"))
    problems.push(
      "Remove the Idempotency-Key header: each request gets its own, and a fixed one would lose rows.",
    );
  return problems;
}

function refusalOf(attempt: () => unknown): string[] {
  try {
    attempt();
    return [];
  } catch (error) {
    if (error instanceof LoadstoneError) return [error.message];
    throw error;
  }
}

export function checkTarget(target: TargetSettings): void {
  const problems = targetProblems(target);
  if (problems.length > 0) throw new LoadstoneError("TARGET_INVALID", problems.join(" "));
}
