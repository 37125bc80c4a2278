/*
 * What reports write around their tables. Wording alone never passes a row over: it tips the
 * balance once the row's shape or its figures set it apart.
 */

const anyOf = (words: string): string =>
  `(?:${words.trim().split(/\s+/).join("|").replaceAll("_", "[ -]?")})`;

/** Words for a total that could also be, or be part of, a name. */
const TOTAL = anyOf(`
  totals? totale?s totale totali totaal totalt totaux totais sums? summen? summa suma somme somma soma gesamt
  insgesamt ergebnis result razem ogółem celkem spolu součet összesen yhteensä i_alt toplam ukupno skupaj kokku
  kopā iš_viso celkově samtals sammanlagt
  jumlah tổng итого всего разом усього общо σύνολο المجموع الإجمالي סה"כ รวม कुल 計 计 계`);
/** Words that only a report uses. */
const REPORT_TOTAL = anyOf(`
  (?:grand|sub|overall|report|page|group)_total(?:s|e|es)? overall_result sous_total subtotaal eindtotaal
  total_g[eé]n[eé]ral total_geral totale_(?:generale|complessivo|parziale) (?:gesamt|zwischen|end)(?:summen?|ergebnis|betrag)
  teilergebnis delsumma totalsumma mezisoučet celkový_součet suma_(?:końcowa|częściowa) végösszeg részösszeg välisumma
  (?:genel|ara)_toplam (?:общий|промежуточный)_итог 合计 合計 总计 總計 総計 総合計 小计 小計 합계 총계 소계`);
const STATISTIC = anyOf(`
  (?:record_|unique_)?count avg average mean min(?:imum)? max(?:imum)? anzahl durchschnitt mittelwert nombre moyenne
  recuento promedio media média contagem conteggio aantal gemiddelde 件数 平均`);
/** Unlike "items", these are in no product's name. */
const DATA_RECORDS = anyOf(
  "records? datensatz datensätze enregistrements? registros? poster записей 件 レコード 条记录",
);
const RECORDS = anyOf(`
  ${DATA_RECORDS} rows? items? entries lines sätze zeilen einträge lignes? filas linhas righe rijen rader строк 行 条`);
/** What a count says of its rows, as in "12 rows affected". */
const COUNTED = anyOf(`
  \\p{L}+ed found read written total betroffen gefunden ausgewählt selektiert gelesen exportiert
  \\p{L}+ée?s? \\p{L}+[ai]d[oa]s?`);

export type Label =
  /** "Subtotal", "Total:" or "Total (12 records)". */
  | "report total"
  /** "Total", or SAP's stars. */
  | "total"
  /** "North Total", but also "Total Energies". */
  | "phrase"
  /** "Count" or "12 records". */
  | "statistic";

const whole = (pattern: string): RegExp => new RegExp(`^[*=\\s]*(?:${pattern})[*=\\s]*$`, "iu");
const AFTERWORD = String.raw`\s*(?:[:：]|[(（]\d[^)）]*[)）])`;
const LABELS: [Label, RegExp][] = [
  ["report total", whole(`${REPORT_TOTAL}(?:${AFTERWORD})?|${TOTAL}${AFTERWORD}`)],
  ["report total", whole(`.*[(（]\\d[\\d.,]* ?${DATA_RECORDS}[)）]`)],
  ["total", whole(`${TOTAL}|\\*`)],
  ["statistic", whole(`${STATISTIC}:?|\\(?\\d+ ?${RECORDS}\\)?`)],
  [
    "phrase",
    new RegExp(`^\\*+ |(?:^|[\\s*])(?:${REPORT_TOTAL}|${TOTAL})(?:$|[\\s:])|[合小総集總总][計计]$`, "iu"),
  ],
];
const LONGEST_LABEL = 80;
/** "S U M M E", as old lists stress a word. */
const SPACED_OUT = /^\p{L}(?:\s+\p{L})+$/u;

export function labelIn(text: string): Label | undefined {
  if (text.length > LONGEST_LABEL) return undefined;
  const word = SPACED_OUT.test(text) ? text.replace(/\s/g, "") : text;
  return LABELS.find(([, pattern]) => pattern.test(word))?.[0];
}

const MADE = anyOf(`
  generated printed exported created extracted run erstellt gedruckt exportiert generiert généré imprimé exporté
  édité generado impreso exportado gerado impresso generato stampato gegenereerd afgedrukt`);
const REPORT = anyOf("report list file data export bericht liste datei rapport fichier informe relatório");
const BY = anyOf("by on at date von am par le por el em da il door op");
const PAGE = anyOf("page seite página pagina strona sida side страница");
const BOILERPLATE = new RegExp(
  [
    String.raw`(?:©|\(c\)|copyright)\s*\d{4}|^©|all rights reserved|do not distribute`,
    String.raw`^(?:${REPORT} )?${MADE}(?: ${BY}(?:\s*:|\s.*\d|$)|:)`,
    String.raw`^\W*${PAGE}:? \d+(?: ?(?:/|\p{L}{1,3}) ?\d+)?\W*$`,
    String.raw`^\(?\d[\d.,]* ?${RECORDS}(?: ${COUNTED})?[.)]*$`,
    String.raw`^(?:(?:\p{L}+ ){0,2}${RECORDS}(?: \p{L}+)?|${STATISTIC}|${REPORT_TOTAL}|${TOTAL}) ?[:：] ?\d[\d.,]*$`,
    String.raw`^\W*(?:end of (?:report|list|file|data)|ende der liste|fin d[ue]l? (?:rapport|informe))\W*$`,
    String.raw`^[-=_*~#+.<>·•–—\u2500-\u257F]{3,}$`,
    String.raw`^([*=-])\1{2,} .* \1{3,}$`,
  ].join("|"),
  "iu",
);

/** In any language: a label and its colon, a date or a time beside words, or a footnote. */
const REMARK =
  /[:：](?:\s|$)|：|。|\p{L},? .*\d(?:[./-]\d\d?[./-]|:\d)\d|^\d+[./-]\d\d?[./-]\d+ .*\p{L}{3}|\d{4}年|^(?:[*†※]|\(?\d\)|# )/u;
const LONGEST_REMARK = 1000;

const PAGE_OF_PAGES = new RegExp(String.raw`^${PAGE} \d+ ?(?:/|\p{L}{1,3}) ?\d+$`, "iu");

export const isPageOfPages = (text: string): boolean => PAGE_OF_PAGES.test(text);

/** No record is named like this: a copyright, a page number, a row count, or who ran the report. */
export const isBoilerplate = (text: string): boolean => BOILERPLATE.test(text.slice(0, LONGEST_REMARK));

/** It reads like a remark, though a record could be named so. */
export function isRemark(text: string): boolean {
  const start = text.slice(0, LONGEST_REMARK);
  return REMARK.test(start) || isSentence(start);
}

/** A long name, such as that of a society, has a capital on most of its words. */
function isSentence(text: string): boolean {
  const words = text.split(/\s+/);
  const capitals = words.slice(1).filter((word) => /^\p{Lu}/u.test(word));
  return words.length > 6 && capitals.length * 2 <= words.length - 1;
}

const MEASURE = anyOf(String.raw`
  [mck]?m[23²³]? [mk]?g t [mh]?l lbs? oz ft in h hrs? min s [kM]?Wh? V A °[CF] % ‰ k?\p{Sc} [Tk]?(?:EUR|USD|GBP|CHF|JPY)
  pcs? PCS? ea EA Stk\.? Stück ST KG units? days Tage Std\.? jours 円 千円 個 元`);
const UNIT = new RegExp(
  String.raw`^(?:\[[^\d\]][^\]]*\]|\(?(?:in |en )?${MEASURE}(?:/${MEASURE})?\)?)$`,
  "u",
);

/** "kg", "(in €)" or anything in square brackets. */
export const isUnit = (text: string): boolean => UNIT.test(text);

/** What a row of units holds above a column of names. */
export const isUnitsLabel = (text: string): boolean =>
  /^(?:-|\[.*\]|(?:units?|uom|einheit|unité|unidad|unità|eenheid|単位):?)$/iu.test(text);
