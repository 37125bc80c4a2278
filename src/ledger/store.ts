/** Named values in named spaces. Each write is atomic, and durable once it resolves. */
export interface Store {
  /** A service runs on it, which has to learn of each run's end. */
  readonly isShared?: true;
  read(space: string, name: string): Promise<Buffer | undefined>;
  write(space: string, name: string, value: Buffer): Promise<void>;
  /** Writes only if the name is free, and says whether it was. */
  create(space: string, name: string, value: Buffer): Promise<boolean>;
  /** Adds to a counter, which `read` gives as decimal digits, and returns the sum. */
  add(space: string, name: string, amount: number): Promise<number>;
  names(space: string): Promise<string[]>;
  remove(space: string, names: string[]): Promise<void>;
  drop(space: string): Promise<void>;
}
