import { readTextFile } from "../../sources/text.js";
import { Refusal, type Setting } from "../draft.js";
import { entryIn } from "../paths.js";
import { beanOf, beansIn, propertyOf, valueOf } from "./beans.js";
import type { LoadSource } from "./csv-source.js";
import type { Process } from "./process.js";

const SINCE_LAST_RUN = /(?:\w+\.)?(\w+)\s*>=?\s*@process\.lastRunDate@/i;
const PARAMETER = /@([\w.]+)@/g;

/** With E, a backslash means the same whatever the server's settings. */
function sqlText(value: string): string {
  const quoted = `'${value.replaceAll("'", "''")}'`;
  return value.includes("\\") ? `E${quoted.replaceAll("\\", "\\\\")}` : quoted;
}

/** The database's address is looked at only for its kind, since it may hold a login. */
export async function databaseSource(
  { settings, folder }: Process,
  operation: string,
  differences: string[],
): Promise<LoadSource> {
  const id = settings.required("dataAccess.name", "the bean of database-conf.xml to read");
  const file = entryIn(folder, "database-conf.xml");
  if (file === undefined)
    throw new Refusal(`it reads a database, and there is no database-conf.xml in ${folder}.`);
  const beans = beansIn(await readTextFile(file), file);
  const config = beans.find(({ attributes }) => attributes.id === id);
  const sql = valueOf(propertyOf(beanOf(propertyOf(config, "sqlConfig"), beans), "sqlString"))?.trim();
  if (sql === undefined) throw new Refusal(`${file} has no bean ${id} with a sqlString.`);
  const database = beanOf(propertyOf(config, "dataSource"), beans);
  const address = valueOf(propertyOf(database, "url"));
  if (!address?.trim().startsWith("jdbc:postgresql:"))
    throw new Refusal(
      "it reads a database other than PostgreSQL, which Loadstone cannot. Export the query's rows to a CSV file, " +
        "and give that as dataAccess.name, with the dataAccess.type csvRead.",
    );
  if (/password\s*=|:\/\/[^\s/]*@/i.test(sql))
    throw new Refusal(`the query of ${id} seems to hold a login. Move that into the database, as a view.`);

  const stamp = SINCE_LAST_RUN.exec(sql)?.[1];
  const query = sql.replace(SINCE_LAST_RUN, "TRUE").replace(PARAMETER, (whole, name: string) => {
    const value = name === "process.lastRunDate" ? undefined : settings.parameter(name);
    if (value === undefined)
      throw new Refusal(`the query of ${id} has the parameter ${whole}. Write its value into the query.`);
    return sqlText(value);
  });
  if (
    stamp !== undefined &&
    (operation === "insert" || /\b(OR|NOT\s*\()/i.test(query.replace(/\bORDER\b/gi, "")))
  )
    throw new Refusal(
      `the query of ${id} reads the rows since Data Loader's last run. A first run here would read them all, ` +
        "which is safe only with a key and with conditions that are joined by AND.",
    );

  const variable = `DB_${(database?.attributes.id ?? id).replace(/\W/g, "_").toUpperCase()}`;
  differences.push(`Set ${variable} in .env, as postgres://USER:PASSWORD@HOST:5432/DATABASE.`);
  const lines: Setting[] = [
    ["postgres", { variable }],
    ["query", query],
  ];
  if (stamp !== undefined) {
    lines.push(["incremental", stamp, "in place of @process.lastRunDate@"]);
    differences.push(
      `The query must select ${stamp}. The first run reads every row, and later ones only changes.`,
    );
  }
  return { settings: lines };
}
