/** Which row of an integration. It stays the same through the row's retries. */
export interface RowPlace {
  /** That of the run which first had the row. */
  age: number;
  step: string;
  number: number;
}

/** Within one age, ids sort in source order. */
export function idOf({ age, number, step }: RowPlace): string {
  return `${age}:${String(number).padStart(8, "0")}:${step}`;
}

export function placeOf(id: string): RowPlace {
  const [age, number, step = ""] = id.split(":");
  return { age: Number(age), number: Number(number), step };
}
