import type { Plugin, PluginContext, PluginRecord } from "loadstone";

/** Finds a row's Account by its ERP debtor number, with one query for each batch. */
export default class ErpAccount implements Plugin {
  /** Makes the step wait for the steps that write Accounts. */
  static reads = ["Account"];

  private readonly ids = new Map<string, string>();

  async preExecute(records: PluginRecord[], { soql }: PluginContext): Promise<void> {
    const debtors = records.map((record) => record.erp_debtor_id).filter(Boolean);
    const accounts =
      await soql`SELECT Id, ERP_DEBTOR_ID__c FROM Account WHERE ERP_DEBTOR_ID__c IN ${debtors}`;
    for (const account of accounts) this.ids.set(account.ERP_DEBTOR_ID__c, account.Id);
  }

  execute(record: PluginRecord): string | undefined {
    const id = this.ids.get(record.erp_debtor_id);
    // A throw fails this one row, which is better than a Contact without its Account.
    if (record.erp_debtor_id && !id)
      throw new Error(`no Account has the debtor number ${record.erp_debtor_id}`);
    return id;
  }
}
