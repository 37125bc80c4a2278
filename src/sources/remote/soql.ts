import { LoadstoneError } from "../../problems/error.js";
import { didYouMean } from "../../problems/suggest.js";
import { fieldNamed, type FieldDescribe } from "../../salesforce/describe.js";
import type { Org } from "../../salesforce/org.js";
import type { Row } from "../source.js";
import { Changes } from "./changes.js";
import type { Findings, RemoteContext } from "./remote-source.js";
import type { SoqlSettings } from "./settings.js";
import { RecordReader } from "./soql-cells.js";
import { fillFiles } from "./soql-files.js";
import { locationPathsOf, pathsOf, select, Statement } from "./soql-statement.js";
import { parseStamp, stampText } from "./stamp.js";

/** Stamped by the org's clock when a record is saved. CreatedDate and the like can be set by an import. */
const ORG_CLOCK = "SystemModstamp";
const FILE_CHARACTERS_PER_CHUNK = 4_000_000;

export async function* readSoql(
  settings: SoqlSettings,
  context: RemoteContext,
  findings: Findings,
): AsyncIterable<Row[]> {
  const statement = new Statement(settings.soql);
  const selection = statement.selection();
  const connected = settings.org === undefined ? context.org() : await context.otherOrg(settings.org);
  const org = connected.with({ signal: context.signal });
  const reader = new RecordReader(org);
  const includeDeleted = settings.includeDeleted ?? false;
  const field = settings.incremental
    ? await stampField(org, statement, settings.incremental, reader)
    : undefined;

  // Id tells apart records whose selected values are alike. Rows get neither it nor the stamp unless selected.
  const needed = [...(field ? ["Id", field.name] : []), ...(includeDeleted ? ["IsDeleted"] : [])];
  const added = needed.filter((name) => !statement.selects(name));
  if (includeDeleted) select(selection, ["IsDeleted"], "field");
  const paths = (): string[] => [...pathsOf(selection), ...locationPathsOf(selection)];
  findings.paths = paths();
  findings.columns = selection.open ? undefined : [...selection.names.values()].map(({ name }) => name);

  const changes =
    field &&
    new Changes(
      {
        field: field.name,
        kind: field.type === "date" ? "date" : "instant",
        identity: [statement.text, includeDeleted, ...(settings.org === undefined ? [] : await marksOf(org))],
        overlap: settings.overlap,
        settles: field.name === ORG_CLOCK,
      },
      context,
    );
  const from = changes?.from;
  const since = field && from && `${field.name} >= ${stampText(from, "seconds")}`;
  // A test for null keeps Salesforce from using the field's index, so it is made only where it can be true.
  const condition = since && field.nillable ? `(${since} OR ${field.name} = null)` : since;

  let line = 0;
  for await (const records of org.query(statement.extended(added, condition), { includeDeleted })) {
    await reader.prepare(records);
    let rows: Row[] = [];
    let fileCharacters = 0;
    for (const record of records) {
      let data = reader.dataOf(record, selection);
      if (field && changes) {
        const stamp = record[field.name] as string | null;
        if (!changes.isNew(parseStamp(stamp ?? ""), JSON.stringify([record.Id, stamp, data]))) continue;
      }
      // After the test for changes, since each file costs an API call.
      const files = reader.filesOf(record);
      if (files.length > 0) {
        fileCharacters += await fillFiles(org, files);
        data = reader.dataOf(record, selection);
        // The page would otherwise keep every file until its last record.
        for (const file of files) file.record[file.key] = file.address;
      }
      rows.push({ data, line: ++line });
      if (fileCharacters < FILE_CHARACTERS_PER_CHUNK) continue;
      yield rows;
      rows = [];
      fileCharacters = 0;
    }
    if (rows.length > 0) yield rows;
  }
  // The records have shown which fields have no parts.
  findings.paths = paths();
  findings.progress = changes?.finish();
}

/** A name can pass to another org, and a refreshed sandbox keeps its address. Neither may inherit a watermark. */
async function marksOf(org: Org): Promise<unknown[]> {
  const { host, orgId } = await org.identity();
  return [host, orgId?.slice(0, 15)];
}

async function stampField(
  org: Org,
  statement: Statement,
  setting: true | string,
  reader: RecordReader,
): Promise<FieldDescribe> {
  const obstacle = statement.obstacle();
  if (obstacle)
    throw invalid(
      `A query with ${obstacle} cannot be incremental: it does not give each changed record, so changes would ` +
        `be skipped. Remove ${obstacle}, or remove incremental.`,
    );
  const [object] = await org.describe([statement.object]);
  if (!object) {
    const names = (await org.objectNames()).map(({ name }) => name);
    throw new LoadstoneError(
      "SOQL_INVALID",
      `This user sees no object ${statement.object}${didYouMean(statement.object, names)}`,
    );
  }
  reader.learn(object.name, object);
  const wanted = setting === true ? ORG_CLOCK : setting;
  const usable = object.fields.filter(
    ({ type, filterable }) => filterable && (type === "datetime" || type === "date"),
  );
  const field = fieldNamed(object, wanted);
  if (field && usable.includes(field)) return field;
  const names = usable.map(({ name }) => name).join(", ");
  throw invalid(
    `${object.name} has no date/time field ${wanted} to follow. Set incremental to one of: ${names}.`,
  );
}

const invalid = (message: string): LoadstoneError => new LoadstoneError("INCREMENTAL_INVALID", message);
