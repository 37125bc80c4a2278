import { LoadstoneError } from "../problems/error.js";
import { readTextFile } from "./text.js";

/** The variables of a .env file, or none when there is no such file. */
export async function readEnvFile(path: string): Promise<Record<string, string>> {
  let text: string;
  try {
    text = await readTextFile(path);
  } catch (error) {
    if (error instanceof LoadstoneError && error.code === "FILE_NOT_FOUND") return {};
    throw error;
  }
  const { parse } = await import("dotenv");
  return parse(text);
}
