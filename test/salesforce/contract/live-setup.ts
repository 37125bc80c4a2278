import type { TestProject } from "vitest/node";
import { messageOf } from "../../../src/problems/error.js";
import { connectSandbox } from "./sandbox.js";

/** Stops `npm run test:live` before its first test unless a sandbox answers. */
export default async function setup(project: TestProject): Promise<void> {
  try {
    await connectSandbox();
  } catch (error) {
    const missing = (error as { code?: string }).code === "CREDENTIALS_MISSING";
    const reason = missing ? messageOf(error).replace(/ To try without an org[^.]*\./, "") : messageOf(error);
    console.error(`test:live needs the credentials of a Salesforce sandbox. ${reason}`);
    process.exit(2);
  }
  project.provide("live", true);
}
