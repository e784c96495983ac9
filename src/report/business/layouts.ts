/** The order in which a report's findings are told. Every format opens with the answer, and says a thing once. */
import { capitalise, clip, counted, uncapitalise } from '../../common/text.js';
import { isCalibrated, presentationOf } from '../../estimators/result-facts.js';
import { findEstimator } from '../../estimators/table.js';
import { type Answer, intervalName, joinSentences, type Judged } from './answer.js';
import { type Block, renderMarkdown } from './document.js';
import type { Figures } from './figures.js';
import type { ReportFields } from './report.js';
import type { Stretch } from './variation.js';
import { inStudyWords } from './wording.js';

const MAX_SUMMARY_CAVEATS = 3;
/** One page, with room for the line that names the result. */
const MAX_BRIEF_LENGTH = 2900;

/** All that goes into a report's text. */
export interface ReportContent extends Judged {
  fields: ReportFields;
  answer: Answer;
  /** The effect over time since the start, and a sentence on its shape. */
  stretches: readonly Stretch[];
  shape: string;
  question?: string;
  notes: readonly string[];
  /** How another fit of the same rows differs from this one. */
  methodOf(resultId: string): string;
}

const paragraphs = (...texts: (string | undefined)[]): Block[] =>
  texts.flatMap((text) => (text ? [{ kind: 'paragraph', text } as const] : []));

const bullets = (items: readonly string[]): Block[] => (items.length ? [{ kind: 'bullets', items: [...items] }] : []);

const section = <Item = Block>(heading: string, ...blocks: Item[]): (Item | Block)[] =>
  blocks.length ? [{ kind: 'heading', text: heading }, ...blocks] : [];

/** A table in a database may have changed since. */
function describeReading({ fields }: ReportContent): string | undefined {
  const { source } = fields.reproduce;
  if (!source) return undefined;
  const [date, time] = source.read_at.split('T');
  return `The table was read in its database on ${date} at ${time.slice(0, 5)} UTC, when it had ${counted(source.n_rows, 'row')}.`;
}

export function opening(content: ReportContent): Block[] {
  const { answer, verdict, wording } = content;
  const isInDoubt = verdict.reasons.length > 0 || verdict.level === 'untested';
  return [
    { kind: 'title', text: `The effect of ${wording.treatment} on ${wording.outcome}` },
    { kind: isInDoubt ? 'doubt' : 'finding', lead: answer.lead, text: joinSentences(answer.finding, answer.size) },
    ...paragraphs(answer.design, answer.others, answer.limits, describeReading(content)),
  ];
}

function describeMethod({ fields, result, verdict, wording }: ReportContent): string {
  const title = inStudyWords(findEstimator(result.request.estimator).title, wording);
  const isOwn = verdict.effect.estimate === result.tables.overall.estimate;
  return joinSentences(
    `${isOwn ? 'The estimate comes from' : 'The first method was'} ${title}.`,
    fields.sample.summary,
    isCalibrated(result) && "The survey's weights were adjusted to match known totals of the population.",
  );
}

function describeTarget({ fields, wording }: ReportContent): string {
  return `What is estimated: ${inStudyWords(uncapitalise(fields.target_parameter.definition), wording)}`;
}

/** The method in one paragraph. Without an impact, the estimate may not be the plain average that a reader expects. */
function describeBasis(content: ReportContent): string {
  // The opening has said for whom the estimate holds, and what it rests on.
  if (content.answer.design) return describeMethod(content);
  return joinSentences(
    describeMethod(content),
    !content.impact && describeTarget(content),
    describeAssumption(content),
  );
}

function describeAssumption({ fields, wording }: ReportContent): string | undefined {
  const main = fields.assumptions.at(0);
  return main && `It rests on an assumption: ${inStudyWords(uncapitalise(main.statement), wording)}`;
}

/** The question stands apart from the estimate, which answers it only as far as the analyst's notes say. */
function describeQuestion({ question, notes, wording }: ReportContent): string | undefined {
  if (question === undefined) return undefined;
  const scope = `This report measures only how ${wording.outcome} changed with ${wording.treatment}.`;
  return `The question asked was: “${question}”${notes.length ? '' : ` ${scope}`}`;
}

const NOTES_HEADING = "The analyst's own notes, which this report has not checked";

function notesSection(content: ReportContent, notes = content.notes): Block[] {
  const heading = content.notes.length ? NOTES_HEADING : 'The question';
  return section(heading, ...paragraphs(describeQuestion(content)), ...bullets(notes));
}

/** The critical ones are in the answer. That no other method was tried is for the analyst to act on. */
function lesserCaveats({ fields }: ReportContent, nWithMinor = Infinity): string[] {
  return fields.caveats
    .filter(({ weight, topic }) => weight === 'major' || (weight === 'minor' && topic !== 'sensitivity'))
    .filter(({ weight }, index) => weight === 'major' || index < nWithMinor)
    .map(({ message }) => message);
}

/** What the probes looked for and did not find. What they found is in the answer. */
function passedProbes({ verdict, wording }: ReportContent): string[] {
  return verdict.probes.flatMap(({ run }) =>
    run.status === 'pass' && run.reader && run.reader !== verdict.intervalNote
      ? [inStudyWords(run.reader, wording)]
      : [],
  );
}

/** A short report does not dwell on the path of an estimate that it disowns. */
function shapeToTell({ verdict, shape }: ReportContent): string {
  return verdict.level === 'not_credible' ? '' : shape;
}

/** How the effect varies other than over time, where the estimator tells that. */
function variationToTell({ verdict, result, wording }: ReportContent): string {
  if (verdict.level === 'not_credible') return '';
  return joinSentences(
    ...(presentationOf(result).describeVariation?.(result, (effect) => wording.effect(effect)) ?? []),
  );
}

/** Beside a reason for doubt, checks that passed must not read as an endorsement. */
function checksHeading({ verdict }: ReportContent): string {
  return verdict.reasons.length ? 'Other checks, which do not remove the doubt above' : 'What was checked';
}

export function summaryText(content: ReportContent): string {
  const { answer, notes } = content;
  const caveats = lesserCaveats(content, MAX_SUMMARY_CAVEATS);
  return [
    joinSentences(answer.lead, answer.finding, answer.size),
    answer.design,
    answer.others,
    answer.limits,
    shapeToTell(content),
    describeBasis(content),
    describeReading(content),
    caveats.length > 0 && `Caveats, weightiest first: ${caveats.join(' ')}`,
    describeQuestion(content),
    notes.length > 0 && `${NOTES_HEADING}:\n${notes.map((note) => `- ${note.replace(/\s+/g, ' ')}`).join('\n')}`,
  ]
    .filter(Boolean)
    .join('\n\n');
}

function clipped(block: Block, length: number): Block {
  if ('items' in block) return { ...block, items: block.items.map((item) => clip(item, length)) };
  return 'text' in block ? { ...block, text: clip(block.text, length) } : block;
}

/** To fit one page, it gives up the checks that passed, then the method, and only then shortens what is left. */
export function briefText(content: ReportContent): string {
  const caveats = lesserCaveats(content, MAX_SUMMARY_CAVEATS);
  const method = paragraphs(describeBasis(content));
  const core = [
    ...section('Over time', ...paragraphs(shapeToTell(content))),
    ...section('How it varies', ...paragraphs(variationToTell(content))),
    ...section('Caveats', ...bullets(caveats)),
    ...notesSection(content),
  ];
  const checks = section(checksHeading(content), ...bullets(passedProbes(content)));
  const measured = section('How it was measured', ...method);
  const fits = (text: string): boolean => text.length <= MAX_BRIEF_LENGTH;
  const whole = [[...core, ...checks, ...measured], [...core, ...measured], core]
    .map((blocks) => renderMarkdown([...opening(content), ...blocks]))
    .find(fits);
  if (whole) return whole;

  const notice = paragraphs('This page is shortened. The full report has the rest.');
  for (let length = MAX_BRIEF_LENGTH; ; length = Math.floor(0.9 * length)) {
    // The answer keeps several times the room of anything else.
    const rest = core.map((block) => (block.kind === 'heading' ? block : clipped(block, Math.ceil(length / 8))));
    const text = renderMarkdown([...opening(content).map((block) => clipped(block, length)), ...rest, ...notice]);
    if (fits(text)) return text;
  }
}

function stretchTable({ stretches, wording, result }: ReportContent): Block[] {
  if (stretches.length < 2) return [];
  const { amounts } = wording;
  const rows = stretches.map(({ name, estimate, ci_lower, ci_upper }) => [
    capitalise(name),
    estimate === null ? 'not estimated' : amounts.signed(estimate),
    ci_lower === null || ci_upper === null ? 'not available' : amounts.range(ci_lower, ci_upper),
  ]);
  const header = ['Time from the start', 'Estimate', intervalName(result)];
  const width = stretches.some(({ ci_lower }) => ci_lower !== null) ? 3 : 2;
  return [{ kind: 'table', header: header.slice(0, width), rows: rows.map((row) => row.slice(0, width)) }];
}

function checksSection(content: ReportContent): Block[] {
  const { result, wording, fields } = content;
  const own = presentationOf(result).sanityChecks?.(result) ?? [];
  // One that did not pass has a caveat.
  const passed = own.flatMap(({ status, summary }) => (status === 'pass' ? [inStudyWords(summary, wording)] : []));
  const { alternatives } = fields.sensitivity;
  const rows = alternatives.map(({ result_id, estimate, outside_interval }) => [
    capitalise(content.methodOf(result_id)),
    estimate === null ? 'none' : wording.amounts.signed(estimate),
    outside_interval ? 'Outside the interval' : 'Within the interval',
  ]);
  const table: Block = { kind: 'table', header: ['Method', 'Estimate', 'Against the answer above'], rows };
  return [
    ...section(checksHeading(content), ...bullets([...passedProbes(content), ...passed])),
    ...(rows.length ? section(`For context: ${counted(rows.length, 'other fit')} of the same data`, table) : []),
  ];
}

/** What follows the opening: the charts, the caveats, and how the estimate varies. */
export function findings<Figure>(content: ReportContent, figures: Figures<Figure>): (Block | Figure)[] {
  const { fields, stretches } = content;
  const caveats = lesserCaveats(content);
  return [
    ...(figures.data ?? []),
    ...(figures.checks ?? []),
    ...notesSection(content),
    ...section('Caveats, weightiest first', ...(caveats.length ? [{ kind: 'numbered', items: caveats } as const] : [])),
    ...section<Block | Figure>(
      'How the estimate varies',
      ...paragraphs(fields.heterogeneity.summary),
      ...(stretches.length > 2 ? stretchTable(content) : []),
      ...(figures.effect ?? []),
    ),
  ];
}

/** The checks, the method and the sources. */
export function background(content: ReportContent): Block[] {
  const { fields, wording } = content;
  const { reproduce } = fields;
  return [
    ...checksSection(content),
    ...section(
      'How it was measured',
      ...paragraphs(
        describeMethod(content),
        describeTarget(content),
        'It is the effect only if all of the following are true.',
      ),
      ...bullets(fields.assumptions.map(({ statement }) => inStudyWords(statement, wording))),
    ),

    ...section<Block>('Sources', {
      kind: 'small_print',
      items: [
        ...fields.references,
        reproduce.source
          ? `Result ${reproduce.result_id}; source ${reproduce.source.source}, checksum ${reproduce.source.checksum}.`
          : `Result ${reproduce.result_id}; data SHA-256 ${reproduce.data_sha256}.`,
        ...(reproduce.tables ?? []).map(({ name, sha256 }) => `Table ${name}: SHA-256 ${sha256}.`),
      ],
    }),
  ];
}

export function fullDocument(content: ReportContent, figures: Figures = {}): Block[] {
  return [...opening(content), ...findings(content, figures), ...background(content)];
}
