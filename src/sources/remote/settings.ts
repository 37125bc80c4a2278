import { z } from "zod";
import { duration, requestSettings } from "../../http/settings.js";
import { ORG_NAME, ORG_NAME_RULE } from "../../salesforce/identity.js";

const name = z.string().min(1);

const overlap = duration
  .optional()
  .describe(
    "How far back an incremental run reads again, to catch late commits. Rows already delivered are dropped. " +
      "Default 15m, or 1000 where the incremental column is a whole number.",
  );

export const postgresSettings = z.strictObject({
  postgres: name.describe(
    'A connection URL, postgres://user:password@host/database. Take it from the environment: "${ERP_DB}".',
  ),
  query: name.describe("One SELECT statement. It runs in a read-only transaction."),
  incremental: name
    .optional()
    .describe("A timestamp, date or whole-number column that grows whenever a row changes."),
  overlap,
  timeout: duration.optional().describe("How long to wait for the next rows. Default 30m."),
});

export const httpSettings = z.strictObject({
  url: name.describe("The address of the first page of a JSON API."),
  ...requestSettings,
  each: name.optional().describe("Path of the list of items in a page, such as items or data.rows."),
  next: name
    .optional()
    .describe("Path of the next page's link, such as links.next. A Link header is followed with no setting."),
  cursor: name
    .optional()
    .describe("Where `next` holds a token and not a link: the query parameter that takes the token."),
  offset: name
    .optional()
    .describe("The query parameter that takes the number of items to skip. Reading ends at an empty page."),
  page: name.optional().describe("The query parameter that takes the page's number."),
  firstPage: z.int().min(0).optional().describe("With page: the number of the first page. Default 1."),
  singlePage: z
    .boolean()
    .optional()
    .describe("Read only the first page, even if it shows that there are more."),
  incremental: z
    .union([
      name,
      z.strictObject({
        field: name.describe(
          "Path of an ISO time, ISO date or whole number that grows when an item changes.",
        ),
        parameter: name.optional().describe("The query parameter that asks for items from that value on."),
      }),
    ])
    .optional()
    .describe("Move only changed items: a field, or { field, parameter } to let the API do the filtering."),
  overlap,
});

export const soqlSettings = z.strictObject({
  soql: name.describe("A SOQL query. Parent paths and child subqueries are allowed."),
  org: z
    .string()
    .refine((text) => ORG_NAME.test(text), ORG_NAME_RULE)
    .optional()
    .describe(
      "Read this org: the login in .env.NAME, or the sf CLI's alias. Default: the org that the run writes to.",
    ),
  incremental: z
    .union([z.boolean(), name])
    .optional()
    .describe("Move only changed records: true follows SystemModstamp; or name another date/time field."),
  overlap,
  includeDeleted: z
    .boolean()
    .optional()
    .describe("Also read deleted records that are still in the Recycle Bin. Rows gain IsDeleted."),
});

export type PostgresSettings = z.infer<typeof postgresSettings>;
export type HttpSettings = z.infer<typeof httpSettings>;
export type SoqlSettings = z.infer<typeof soqlSettings>;
export type RemoteSettings = PostgresSettings | HttpSettings | SoqlSettings;
