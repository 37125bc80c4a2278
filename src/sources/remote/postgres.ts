import pg from "pg";
import { type Fields, setField } from "../../formula/data.js";
import { LoadstoneError } from "../../problems/error.js";
import { didYouMean } from "../../problems/suggest.js";
import type { Row } from "../source.js";
import { Changes } from "./changes.js";
import { cellReader, holdsJson, STAMP_TYPES, type CellReader } from "./postgres-cells.js";
import { openTransactions } from "./postgres-open-transactions.js";
import { PostgresSession, type Page } from "./postgres-session.js";
import type { Findings, RemoteContext } from "./remote-source.js";
import type { PostgresSettings } from "./settings.js";
import { parseStamp, stampText, type StampKind } from "./stamp.js";

interface Column {
  name: string;
  type: number;
  json: boolean;
  read: CellReader;
}

// The time zone is left alone, so that the query means what it means in psql.
const BEGIN = `BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY;
  SET LOCAL DateStyle = ISO; SET LOCAL extra_float_digits = 3; SET LOCAL bytea_output = hex`;

const ELEMENT_TYPES = `SELECT typarray, coalesce(nullif(typbasetype, 0), oid) FROM pg_type
  WHERE typarray = ANY($1) AND typdelim = ','`;

export async function* readPostgres(
  settings: PostgresSettings,
  context: RemoteContext,
  findings: Findings,
): AsyncIterable<Row[]> {
  const query = settings.query.replace(/;(?:[\s;]|--[^\n'"]*(?=\n|$))*$/, "").trim();
  const session = new PostgresSession(settings, context.signal);
  try {
    await session.connect();
    // Asked before the snapshot is taken, so that no transaction can end unseen between the two.
    const open = settings.incremental === undefined ? {} : await openTransactions(session);
    await session.ask(BEGIN);
    const columns = await columnsOf(session, query);
    findings.columns = columns.map(({ name }) => name);
    findings.paths = columns.flatMap(({ name, json }) => (json ? [name, `${name}.*`] : [name]));

    const followed =
      settings.incremental === undefined ? undefined : stampColumn(columns, settings.incremental);
    const changes =
      followed &&
      new Changes(
        {
          field: followed.name,
          kind: followed.kind,
          identity: [...session.identity, query],
          overlap: settings.overlap,
          ceiling: parseStamp(open.oldest?.[followed.kind === "instant" ? "instant" : "local"] ?? "")?.at,
          snapshot: true,
        },
        context,
      );
    const from = changes?.from;
    const name = pg.escapeIdentifier(followed?.name ?? "");
    const pages = from
      ? session.pages(`${wrapped(query)} WHERE ${name} >= $1::${followed?.cast} OR ${name} IS NULL`, [
          stampText(from),
        ])
      : session.pages(query);

    let line = 0;
    for await (const page of pages) {
      const rows: Row[] = [];
      for (const cells of page.rows) {
        if (followed && changes) {
          const text = cells[followed.index] ?? "";
          const stamp = parseStamp(followed.kind === "number" ? text.replace(/\.\d*$/, "") : text);
          if (!changes.isNew(stamp, JSON.stringify(cells))) continue;
        }
        rows.push({ data: dataOf(cells, columns), line: ++line });
      }
      if (rows.length > 0) yield rows;
    }
    findings.progress = changes?.finish();
    if (open.warning) findings.progress?.notes.push(open.warning);
  } finally {
    await session.close();
  }
}

/** The line breaks keep a closing comment from swallowing the bracket. */
const wrapped = (query: string): string => `SELECT * FROM (\n${query}\n) AS source`;

async function columnsOf(session: PostgresSession, query: string): Promise<Column[]> {
  let found: Page["columns"] = [];
  for await (const page of session.pages(`${wrapped(query)} LIMIT 0`)) found = page.columns;
  const names = found.map(({ name }) => name.toLowerCase());
  const repeated = found.find((_, index) => names.indexOf(names[index] ?? "") !== index);
  if (repeated)
    throw new LoadstoneError(
      "COLUMN_REPEATED",
      `The query gives several columns called ${repeated.name}, and names ignore case. Rename them with AS.`,
    );
  const arrays = await session.ask(ELEMENT_TYPES, [found.map(({ dataTypeID }) => dataTypeID)]);
  const elementTypes = new Map(arrays.map(([array, element]) => [Number(array), Number(element)]));
  return found.map(({ name, dataTypeID: type }) => {
    const element = elementTypes.get(type);
    return { name, type, json: holdsJson(element ?? type), read: cellReader(type, element) };
  });
}

function stampColumn(
  columns: Column[],
  wanted: string,
): { name: string; index: number; kind: StampKind; cast: string } {
  const index = columns.findIndex(({ name }) => name.toLowerCase() === wanted.toLowerCase());
  const column = columns[index];
  const type = column && STAMP_TYPES.get(column.type);
  if (column && type) return { name: column.name, index, ...type };
  throw new LoadstoneError(
    "INCREMENTAL_INVALID",
    column
      ? `incremental needs a timestamp, a date or a number, and ${column.name} is none of them. Cast it in the query.`
      : `incremental names ${wanted}, which the query does not select${didYouMean(
          wanted,
          columns.map(({ name }) => name),
        )}`,
  );
}

function dataOf(cells: (string | null)[], columns: Column[]): Fields {
  const data: Fields = {};
  columns.forEach(({ name, read }, index) => {
    const text = cells[index] ?? null;
    setField(data, name, text === null ? null : read(text));
  });
  return data;
}
