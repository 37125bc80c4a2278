import { MONTH_NAMES } from "./date.js";

/** German, French, Spanish, Italian, Portuguese, Dutch and the Scandinavian languages, without accents. */
const OTHER_NAMES = [
  "januar janner janvier enero gennaio janeiro januari",
  "februar fevrier febrero febbraio fevereiro februari",
  "marz maerz mrz mars marzo marco maart mrt marts",
  "avril abril aprile",
  "mai mayo maggio maio mei maj",
  "juni juin junio giugno junho",
  "juli juillet julio luglio julho",
  "aout agosto augustus augusti",
  "septembre septiembre settembre setembro",
  "oktober octobre octubre ottobre outubro",
  "novembre noviembre novembro",
  "dezember decembre diciembre dicembre dezembro desember",
].map((names) => names.split(" "));

const ENGLISH_NAMES = MONTH_NAMES.map((name) => name.toLowerCase());

/** From 1, for a month's name or the start of it. Undefined if that fits no month, or two. */
export function monthNamed(name: string): number | undefined {
  const lower = name.toLowerCase();
  const english = ENGLISH_NAMES.findIndex((full) => full.startsWith(lower));
  if (english >= 0) return english + 1;
  const start = lower.normalize("NFD").replace(/\p{M}/gu, "");
  const fits = (names: string[]): boolean => names.some((full) => full.startsWith(start));
  const first = OTHER_NAMES.findIndex(fits);
  return first >= 0 && first === OTHER_NAMES.findLastIndex(fits) ? first + 1 : undefined;
}
