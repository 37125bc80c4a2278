import type { FastifyRequest } from "fastify";
import type { UndoOptions } from "../engine/undo/submit.js";
import { Refusal } from "./refusal.js";

const NAMES = ["dryRun", "force"];

/** From the query, or a JSON or form body. Anything else is refused: a misspelt dryRun must not start a real undo. */
export function undoOptionsOf({ query, body }: FastifyRequest): UndoOptions {
  const given = { ...settingsIn(body), ...(query as object) };
  const options: Record<string, boolean> = {};
  for (const [name, value] of Object.entries(given)) {
    const text = String(value);
    if (!NAMES.includes(name) || (text !== "true" && text !== "false")) throw badOptions();
    options[name] = text === "true";
  }
  return options;
}

function settingsIn(body: unknown): object {
  const text = Buffer.isBuffer(body) ? body.toString().trim() : "";
  if (!text.startsWith("{")) return Object.fromEntries(new URLSearchParams(text));
  try {
    return JSON.parse(text) as object;
  } catch {
    throw badOptions();
  }
}

function badOptions(): Refusal {
  return new Refusal(400, "BAD_REQUEST", "An undo takes only dryRun and force, each true or false.");
}
