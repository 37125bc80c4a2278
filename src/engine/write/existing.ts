import { PENDING } from "../../formula/index.js";
import type { Cell, InboundStep } from "../../integration/mapping.js";
import type { RowError } from "../../problems/error.js";
import type { FieldDescribe } from "../../salesforce/describe.js";
import type { FieldValue } from "../../salesforce/field-value.js";
import type { OrgRecord } from "../../salesforce/org.js";
import { isImagined } from "../map/foresight.js";
import { keyOfRecord, type Search } from "../map/lookups.js";
import type { MappedRow } from "../map/mapped-row.js";
import type { Pass } from "../task.js";
import { type Address, addresser } from "./address.js";

/** Reads the records that rows already have in the org, in the same calls as the rows' lookups. */
export class ExistingRecords {
  private readonly addresses = new Map<MappedRow, Address | RowError>();
  private readonly records = new Map<string, OrgRecord[]>();
  private readonly address: ReturnType<typeof addresser>;
  private readonly select: string[];

  constructor(
    private readonly step: InboundStep,
    pass: Pass,
    cells: Cell[],
  ) {
    this.address = addresser(step, pass);
    this.select = [...new Set(["Id", ...cells.map(({ name }) => name)])];
  }

  /** For the rows whose keys have become known since the last round. */
  searches(rows: MappedRow[]): Search[] {
    const wanted = new Map<FieldDescribe[], FieldValue[][]>();
    for (const row of rows) {
      const address = row.admitted ? this.addressOf(row) : undefined;
      if (address === undefined || "code" in address || !address.search || row.errors !== undefined) continue;
      if (
        address.identity === undefined ||
        this.records.has(address.identity) ||
        address.values.some(isImagined)
      )
        continue;
      this.records.set(address.identity, []);
      if (wanted.get(address.fields)?.push(address.values) === undefined)
        wanted.set(address.fields, [address.values]);
    }
    return [...wanted].map(([keyFields, keys]) => ({
      object: this.step.object.name,
      keyFields,
      keys,
      select: this.select,
      onRecord: (record) => {
        // With several key fields a search also brings records that another round asks for.
        const found = this.records.get(keyOfRecord(keyFields, record));
        if (found !== undefined && found.length < 100 && !found.some(({ Id }) => Id === record.Id))
          found.push(record);
      },
    }));
  }

  addressOf(row: MappedRow): Address | RowError | undefined {
    let address = this.addresses.get(row);
    if (address !== undefined) return address;
    const found = this.address(row);
    // When the lookup for a row's own record found none, its address depends on the other cells too.
    if (found === PENDING || (row.sought !== undefined && row.values.includes(PENDING))) return undefined;
    this.addresses.set(row, (address = found));
    return address;
  }

  at({ identity, search }: Address): OrgRecord[] {
    return (search && identity !== undefined ? this.records.get(identity) : undefined) ?? [];
  }
}
