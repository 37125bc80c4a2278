/** Comments and an XML declaration may come first. */
const PROLOG = /^\s*(<\?xml[^>]*>\s*)?(<!--(?:(?!-->)[^])*-->\s*)*/i;
const PAGE = /^<(!doctype\s+html|html[\s>])/i;
/** Exports often leave out <html>. The same names are used in XML too, so a table's row must follow. */
const FRAGMENT =
  /^<(head|body|meta|title|style|link|script|table|div|span|font|center|form|h[1-6]|p|b|br)[\s>/]/i;

export const isWholePage = (start: string): boolean => PAGE.test(start.replace(PROLOG, ""));

/** Whether a file that starts like this is HTML. */
export function isHtml(start: string): boolean {
  if (isWholePage(start)) return true;
  return FRAGMENT.test(start.replace(PROLOG, "")) && /<table[\s>]/i.test(start) && /<t[dh][\s>]/i.test(start);
}
