import { z } from "zod";

const ONE_VARIABLE = /^\$\{([A-Za-z_]\w*)\}$/;

/** The YAML is stored with each run, and such an address is a secret. So the setting can only name a variable. */
export const webhookSchema = z
  .string()
  .regex(
    ONE_VARIABLE,
    "The address is a secret, so put it in a variable, and write that here, like ${ERP_WEBHOOK_URL}",
  );

export function webhookVariable(setting: unknown): string | undefined {
  return typeof setting === "string" ? ONE_VARIABLE.exec(setting)?.[1] : undefined;
}
