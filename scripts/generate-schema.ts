import { writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { z } from "zod";
import { integrationSchema } from "../src/integration/schema.js";

export const SCHEMA_FILE = fileURLToPath(new URL("../integration.schema.json", import.meta.url));

/** The form that users write, so a setting with a default is optional. Draft 7 is what editors read best. */
export function schemaText(): string {
  const { $schema, ...rest } = z.toJSONSchema(integrationSchema, { io: "input", target: "draft-7" });
  return `${JSON.stringify({ $schema, title: "Loadstone integration", ...rest }, null, 2)}\n`;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) writeFileSync(SCHEMA_FILE, schemaText());
