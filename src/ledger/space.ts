import { isAscii } from "node:buffer";
import { promisify } from "node:util";
import { gunzip, gzip } from "node:zlib";
import type { Store } from "./store.js";

const compress = promisify(gzip);
const expand = promisify(gunzip);
const GZIP_MARK = 0x1f;
const COMPRESS_FROM = 4096;

/** One space of a store, holding text or JSON. Large values are kept gzipped. */
export class Space {
  constructor(
    private readonly store: Store,
    private readonly space: string,
  ) {}

  async getText(name: string): Promise<string | undefined> {
    const bytes = await this.store.read(this.space, name);
    if (bytes === undefined) return undefined;
    const plain = bytes[0] === GZIP_MARK ? await expand(bytes, { chunkSize: 1 << 18 }) : bytes;
    // ASCII reads the same either way, and as Latin-1 it is only copied.
    return plain.toString(isAscii(plain) ? "latin1" : "utf8");
  }

  async putText(name: string, text: string, options = { compress: true }): Promise<void> {
    const bytes = Buffer.from(text);
    const stored =
      options.compress && bytes.length >= COMPRESS_FROM
        ? await compress(bytes, { level: 1, chunkSize: 1 << 16 })
        : bytes;
    await this.store.write(this.space, name, stored);
  }

  /** For values that are stored as they are. */
  getBytes(name: string): Promise<Buffer | undefined> {
    return this.store.read(this.space, name);
  }

  putBytes(name: string, bytes: Buffer): Promise<void> {
    return this.store.write(this.space, name, bytes);
  }

  async get<T>(name: string): Promise<T | undefined> {
    const text = await this.getText(name);
    return text === undefined ? undefined : (JSON.parse(text) as T);
  }

  put(name: string, value: unknown): Promise<void> {
    return this.putText(name, JSON.stringify(value));
  }

  /** Of several processes that try one name, exactly one gets true. */
  create(name: string, value: unknown): Promise<boolean> {
    return this.store.create(this.space, name, Buffer.from(JSON.stringify(value)));
  }

  add(name: string, amount: number): Promise<number> {
    return this.store.add(this.space, name, amount);
  }

  names(): Promise<string[]> {
    return this.store.names(this.space);
  }

  remove(...names: string[]): Promise<void> {
    return this.store.remove(this.space, names);
  }

  async removeWhere(isMeant: (name: string) => boolean): Promise<void> {
    await this.store.remove(this.space, (await this.names()).filter(isMeant));
  }

  drop(): Promise<void> {
    return this.store.drop(this.space);
  }
}
