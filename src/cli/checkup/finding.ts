import { LoadstoneError } from "../../problems/error.js";

export interface Finding {
  check: string;
  status: "ok" | "warning" | "failed";
  detail: string;
  /** Absent when all is well, or when the detail says it. */
  remedy?: string;
}

/** A fault in one check is its finding, so that the others are still made. */
export async function attempt(check: string, work: () => Promise<Finding[]>): Promise<Finding[]> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof LoadstoneError) return [{ check, status: "failed", detail: error.message }];
    throw error;
  }
}
