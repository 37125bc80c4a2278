import { createCipheriv, createDecipheriv, createHmac, randomBytes } from "node:crypto";
import { LoadstoneError } from "../../problems/error.js";
import { isObject, parseExactly } from "./json.js";

/** Where rotated refresh tokens are kept, encrypted, for every process that uses the same login. */
export interface TokenStore {
  load(): Promise<string | undefined>;
  save(sealed: string): Promise<void>;
  exclusively<T>(work: () => Promise<T>): Promise<T>;
}

export function memoryTokenStore(): TokenStore {
  let kept: string | undefined;
  return {
    load: () => Promise.resolve(kept),
    save(sealed) {
      kept = sealed;
      return Promise.resolve();
    },
    exclusively: (work) => work(),
  };
}

/** The refresh token that has replaced the configured one, if any has. */
export async function loadSuccessor(store: TokenStore, configured: string): Promise<string | undefined> {
  const entry = (await entries(store))[derive(configured, "name").toString("hex")];
  if (typeof entry !== "string") return undefined;
  try {
    const box = Buffer.from(entry, "base64");
    const decipher = createDecipheriv("aes-256-gcm", derive(configured, "key"), box.subarray(0, 12));
    decipher.setAuthTag(box.subarray(12, 28));
    return Buffer.concat([decipher.update(box.subarray(28)), decipher.final()]).toString();
  } catch {
    throw unreadable();
  }
}

/** Each configured token has an entry of its own, so that a login to one org never costs another its token. */
export async function saveSuccessor(store: TokenStore, configured: string, token: string): Promise<void> {
  const nonce = randomBytes(12);
  const cipher = createCipheriv("aes-256-gcm", derive(configured, "key"), nonce);
  const secret = Buffer.concat([cipher.update(token), cipher.final()]);
  const tokens = await entries(store);
  const box = Buffer.concat([nonce, cipher.getAuthTag(), secret]);
  tokens[derive(configured, "name").toString("hex")] = box.toString("base64");
  await store.save(JSON.stringify({ format: 1, tokens }));
}

async function entries(store: TokenStore): Promise<Record<string, unknown>> {
  const text = await store.load();
  if (!text) return {};
  const stored = parseExactly(text);
  if (isObject(stored) && stored.format === 1 && isObject(stored.tokens)) return stored.tokens;
  throw unreadable();
}

function derive(configured: string, purpose: string): Buffer {
  return createHmac("sha256", configured).update(`loadstone refresh token ${purpose}`).digest();
}

function unreadable(): LoadstoneError {
  return new LoadstoneError(
    "TOKEN_STORE_UNREADABLE",
    "The stored refresh token is damaged, or was saved by a newer Loadstone. Upgrade; or delete it from " +
      "LOADSTONE_HOME or Redis, authorise the app again and set the new token.",
  );
}
