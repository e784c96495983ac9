/** What a script can read in an owner's question: which words it uses, and a date. */

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const WRITTEN_DATE = new RegExp(`(?:\\b(\\d{1,2}) )?\\b(${MONTHS.join('|')})(?: (\\d{1,2}),)? (\\d{4})\\b`, 'i');
/** Words that agree in so many first letters count as one, as "smokes" and "smoking" do. */
const STEM_LENGTH = 4;

const stemsOf = (text: string): string[] =>
  (text.toLowerCase().match(/\p{L}{3,}/gu) ?? []).map((word) => word.slice(0, STEM_LENGTH));

/** The share of a name's words that the question uses. */
export function shareMentioned(name: string, question: string): number {
  const [stems, asked] = [stemsOf(name), new Set(stemsOf(question))];
  return stems.filter((stem) => asked.has(stem)).length / Math.max(stems.length, 1);
}

/** The first date, as ISO text; failing that, the first year. A month begins on its first day. */
export function dateIn(question: string): string | undefined {
  const iso = /\b\d{4}-\d\d-\d\d\b/.exec(question);
  if (iso) return iso[0];
  const written = WRITTEN_DATE.exec(question);
  if (!written) return /\b(?:19|20)\d\d\b/.exec(question)?.[0].concat('-01-01');
  const [, dayBefore, month, dayAfter, year] = written;
  const day = Number(dayBefore || dayAfter || 1);
  return new Date(Date.UTC(Number(year), MONTHS.indexOf(month.toLowerCase()), day)).toISOString().slice(0, 10);
}
