import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { isNode, LineCounter, parseDocument, visit } from "yaml";
import { LocalOrgError, SetupMistake } from "../errors.js";
import { setupSchema, type CheckedSetup } from "./setup.js";

export interface LoadedSetup {
  setup: CheckedSetup;
  /** The error to show for mistakes in this setup, each with its file and line. */
  explain(mistakes: SetupMistake[]): LocalOrgError;
}

/** Takes the inline setup if there is one, else the folder's local-org.yaml if there is one. */
export async function loadSetup(inline: unknown, folder: string | undefined): Promise<LoadedSetup> {
  const file = inline === undefined && folder !== undefined ? join(folder, "local-org.yaml") : undefined;
  const text = file && (await readIfPresent(file));
  if (!file || !text) return check(inline ?? {}, () => "The local org's setup");

  const lines = new LineCounter();
  const document = parseDocument(text, { lineCounter: lines, prettyErrors: false, merge: true });
  const place = (offset: number): string => `${file}, line ${lines.linePos(offset).line}`;
  const [broken] = document.errors;
  if (broken) {
    throw new LocalOrgError("LOCAL_ORG_SETUP", `${place(broken.pos[0])}: not valid YAML. ${broken.message}.`);
  }
  // A record's 00042 or 18-digit amount keeps its digits: its field's type says how to read it.
  const records = document.get("records", true);
  if (isNode(records)) {
    visit(records, {
      Scalar(_, node) {
        if (typeof node.value === "number") node.value = node.source;
      },
    });
  }
  return check(document.toJS() ?? {}, (path) => {
    for (let depth = path.length; depth > 0; depth--) {
      const node = document.getIn(path.slice(0, depth), true);
      if (isNode(node) && node.range) return place(node.range[0]);
    }
    return file;
  });
}

function check(content: unknown, placeOf: (path: PropertyKey[]) => string): LoadedSetup {
  const explain = (mistakes: SetupMistake[]): LocalOrgError => {
    const lines = mistakes.map(({ path, message }) =>
      [placeOf(path), path.map(String).join("."), message].filter(Boolean).join(": "),
    );
    return new LocalOrgError(
      "LOCAL_ORG_SETUP",
      `${lines.join("\n")}\nSee docs/local-org.md for the settings.`,
    );
  };
  const result = setupSchema.safeParse(content);
  if (result.success) return { setup: result.data, explain };
  throw explain(
    result.error.issues.map((issue) => {
      const cause = issue.code === "invalid_key" ? (issue.issues[0] ?? issue) : issue;
      return new SetupMistake(issue.path, cause.message);
    }),
  );
}

export async function readIfPresent(file: string): Promise<string | undefined> {
  let bytes: Buffer;
  try {
    bytes = await readFile(file);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === "ENOENT") return undefined;
    throw new LocalOrgError("LOCAL_ORG_SETUP", `${file} cannot be read (${code}).`);
  }
  const encoding = { fffe: "utf-16le", feff: "utf-16be" }[bytes.toString("hex", 0, 2)] ?? "utf-8";
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw new LocalOrgError("LOCAL_ORG_SETUP", `${file} is not UTF-8 text. Save it again as UTF-8.`);
  }
}
