import { CommanderError } from "commander";
import { LoadstoneError, messageOf } from "../problems/error.js";
import { redisRefusal } from "../problems/redis-refusal.js";
import { pin, printJson, styled, tell } from "./terminal.js";

/** Says why a command could not go on. Only a bug gets a stack. */
export function reportFailure(error: unknown, json: boolean): void {
  const { code, message } = describe(error);
  pin([]);
  // Commander has printed its own.
  if (!(error instanceof CommanderError)) tell([styled("red", "Error: "), message]);
  if (code === "INTERNAL_ERROR")
    tell(
      "This is a bug in Loadstone. Please report it, with these lines:",
      (error as Error | undefined)?.stack ?? "",
    );
  if (json) printJson({ status: "failed", error: { code, message } });
}

function describe(error: unknown): { code: string; message: string } {
  const message = messageOf(error);
  if (error instanceof CommanderError) return { code: "USAGE", message: message.replace(/^error: /, "") };
  if (error instanceof LoadstoneError) return { code: error.code, message };
  if (!(error instanceof Error)) return { code: "INTERNAL_ERROR", message };
  // By name, because the local org shares no code with the rest and is loaded only when it is asked for.
  if (error.name === "LocalOrgError" && "code" in error) return { code: String(error.code), message };
  if (error.name === "AbortError")
    return { code: "RUN_INTERRUPTED", message: "Interrupted before anything was written. Run it again." };
  if ("syscall" in error && "path" in error)
    return {
      code: "FILE_SYSTEM",
      message: `${message}. Check that path, its permissions and the free space.`,
    };
  return redisRefusal(message) ?? { code: "INTERNAL_ERROR", message };
}
