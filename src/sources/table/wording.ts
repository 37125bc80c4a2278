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
  jumlah tổng итого всего разом усього общо σύνολο المجموع الإجمالي סה"כ รวม कुल`);
/** Words that only a report uses. */
const REPORT_TOTAL = anyOf(`
  (?:grand|sub|overall|report|page|group)_total(?:s|e|es)? overall_result sous_total subtotaal eindtotaal
  total_g[eé]n[eé]ral total_geral totale_(?:generale|complessivo|parziale) (?:gesamt|zwischen|end)(?:summe|ergebnis|betrag)
  teilergebnis delsumma totalsumma mezisoučet celkový_součet suma_(?:końcowa|częściowa) végösszeg részösszeg välisumma
  (?:genel|ara)_toplam (?:общий|промежуточный)_итог 合计 合計 总计 總計 総計 総合計 小计 小計 합계 총계 소계`);
const STATISTIC = anyOf(`
  (?:record_|unique_)?count avg average mean min(?:imum)? max(?:imum)? anzahl durchschnitt mittelwert nombre moyenne
  recuento promedio media média contagem conteggio aantal gemiddelde 件数 平均`);
const RECORDS = anyOf(`
  rows? records? items? entries lines datensätze sätze zeilen einträge lignes? enregistrements? registros? filas
  linhas righe rijen poster rader записей строк 件 行 条`);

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
  ["total", whole(`${TOTAL}|\\*`)],
  ["statistic", whole(`${STATISTIC}:?|\\(?\\d+ ?${RECORDS}\\)?`)],
  [
    "phrase",
    new RegExp(`^\\*+ |(?:^|[\\s*])(?:${REPORT_TOTAL}|${TOTAL})(?:$|[\\s:])|[合小総集總总][計计]$`, "iu"),
  ],
];
const LONGEST_LABEL = 80;

export function labelIn(text: string): Label | undefined {
  if (text.length > LONGEST_LABEL) return undefined;
  return LABELS.find(([, pattern]) => pattern.test(text))?.[0];
}

const MADE = anyOf(`
  generated printed exported created extracted run erstellt gedruckt exportiert generiert généré imprimé exporté
  édité generado impreso exportado gerado impresso generato stampato gegenereerd afgedrukt`);
const BY = anyOf("by on at date von am par le por el em da il door op");
const PAGE = anyOf("page seite página pagina strona sida side страница");
const BOILERPLATE = new RegExp(
  [
    String.raw`(?:©|\(c\)|copyright)\s*\d{4}|^©|all rights reserved|do not distribute`,
    String.raw`^(?:\p{L}+ )?${MADE}(?: ${BY}(?:\s*:|\s.*\d|$)|:)`,
    String.raw`^\W*${PAGE}:? \d+(?: ?(?:/|\p{L}{1,3}) ?\d+)?\W*$`,
    String.raw`^\(?\d[\d.,]* ?${RECORDS}(?: \p{L}+)?[.)]*$`,
    String.raw`^(?:(?:\p{L}+ ){0,2}${RECORDS}(?: \p{L}+)?|${STATISTIC}|${REPORT_TOTAL}|${TOTAL}) ?[:：] ?\d[\d.,]*$`,
    String.raw`^\W*(?:end of (?:report|list|file|data)|ende der liste|fin d[ue]l? (?:rapport|informe))\W*$`,
    String.raw`^[^\p{L}\p{N}\s]{3,}$`,
    String.raw`^([*=-])\1{2,} .* \1{3,}$`,
  ].join("|"),
  "iu",
);

/** In any language: a label and its colon, a date or a time beside words, a footnote, or a sentence. */
const REMARK =
  /[:：](?:\s|$)|：|。|\p{L},? .*\d(?:[./-]\d\d?[./-]|:\d)\d|^\d+[./-]\d\d?[./-]\d+ .*\p{L}{3}|\d{4}年|^(?:[*†※]|\(?\d\)|# )|(?:\S+\s+){6}\S/u;
const LONGEST_REMARK = 1000;

/** No record is named like this: a copyright, a page number, a row count, or who ran the report. */
export const isBoilerplate = (text: string): boolean => BOILERPLATE.test(text.slice(0, LONGEST_REMARK));

/** It reads like a remark, though a record could be named so. */
export const isRemark = (text: string): boolean => REMARK.test(text.slice(0, LONGEST_REMARK));
