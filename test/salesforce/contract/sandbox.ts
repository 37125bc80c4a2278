import { join } from "node:path";
import { editionOf } from "../../../src/salesforce/inspect.js";
import { connectOrg, type Org } from "../../../src/salesforce/org.js";
import { fileTokenStore } from "../../../src/salesforce/token-file.js";
import { readEnvFile } from "../../../src/engine/orgs/env-file.js";

/** Connects to the org that the environment or .env names, and refuses any but a sandbox. */
export async function connectSandbox(given?: Record<string, string>): Promise<Org> {
  const env = given ?? { ...(await readEnvFile(".env")), ...process.env };
  const org = connectOrg(env, {
    tokenStore: fileTokenStore(join(env.LOADSTONE_HOME || ".loadstone", "token")),
  });
  const edition = await editionOf(org);
  if (edition?.isSandbox) return org;
  throw new Error(
    edition
      ? `${edition.name} (${edition.type}) is not a sandbox or scratch org. Nothing was written.`
      : "The user cannot read the Organization object, so this may be production. Nothing was written.",
  );
}
