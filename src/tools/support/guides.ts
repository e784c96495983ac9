import { readFile } from 'node:fs/promises';
import { ToolError } from '../../common/errors.js';
import { suggestName } from '../../common/nearest.js';
import { quote } from '../../common/text.js';
import { packageFile } from '../../data/package-files.js';

export const GUIDE_VARIANTS = ['concise', 'autonomous', 'practitioner', 'full'] as const;

export type GuideVariant = (typeof GUIDE_VARIANTS)[number];

export const GUIDE_SUMMARIES: Record<GuideVariant, string> = {
  concise: 'the workflow on one page',
  autonomous: 'profile fields, the estimator-by-design support matrix, and the trade-offs',
  practitioner: 'the eight steps of a study',
  full: 'a section for each tool, estimator and check',
};

export const guideUri = (variant: string): string => `did://guides/${variant}`;

/** Without the comments that mark where generated tables go. */
async function readMarkdown(variant: GuideVariant): Promise<string> {
  const text = await readFile(packageFile(`guides/${variant}.md`), 'utf8');
  return text.replaceAll('\r\n', '\n').replace(/^<!--.*-->\n/gm, '');
}

export interface Section {
  name: string;
  text: string;
}

function sectionName(heading: string): string {
  return heading
    .toLowerCase()
    .replace(/^\d+\. /, '')
    .replace(/[^a-z0-9]+/g, '_')
    .replace(/^_|_$/g, '');
}

/** Each second- and third-level heading, with all that stands under it. */
function sectionsOf(guide: string): Section[] {
  const headings = [...guide.matchAll(/^(#{2,3}) (.+)$/gm)];
  return headings.map((heading, index) => {
    const next = headings.slice(index + 1).find((other) => other[1].length <= heading[1].length);
    return { name: sectionName(heading[2]), text: `${guide.slice(heading.index, next?.index).trimEnd()}\n` };
  });
}

/** One or more third-level sections in a row. */
const RUN_OF_SUBSECTIONS = /^### [^]*?(?=^## |(?![^]))/gm;

/** Replaces the third-level sections by their names. */
function withIndex(markdown: string): string {
  return markdown.replace(RUN_OF_SUBSECTIONS, (run) => {
    const names = sectionsOf(run).map(({ name }) => `\`${name}\``);
    return `This part has further sections, which are left out here. To read one, call \`get_llm_guide\` with \`variant\` \`full\` and its name as \`section\`: ${names.join(', ')}.\n\n`;
  });
}

/** Long lists in which one looks a thing up. */
export const LOOK_UP_LISTS = ['citations', 'warnings'];

function withoutLookUpLists(markdown: string, variant: GuideVariant): string {
  let shortened = markdown;
  for (const { name, text } of sectionsOf(markdown)) {
    if (!LOOK_UP_LISTS.includes(name)) continue;
    const [heading] = text.split('\n');
    const pointer = `This list is left out here. To read it, call \`get_llm_guide\` with \`variant\` \`${variant}\` and \`section\` \`${name}\`.`;
    shortened = shortened.replace(text, `${heading}\n\n${pointer}\n`);
  }
  return shortened;
}

export interface Guide {
  text: string;
  sections: Section[];
}

/**
 * The full guide is several times what a client shows of a result. So its text has only an index of the sections on
 * single tools, estimators, checks and power designs, and those are read by name.
 */
export async function readGuide(variant: GuideVariant): Promise<Guide> {
  const markdown = await readMarkdown(variant);
  const sections = sectionsOf(markdown);
  const general = variant === 'full' ? withIndex(markdown) : markdown;
  const generalSections = sectionsOf(general);
  return {
    text: withoutLookUpLists(general, variant),
    sections: sections.map((section) => generalSections.find(({ name }) => name === section.name) ?? section),
  };
}

/** By its name or heading, or by a part of one when only one fits. */
export function findSection(sections: readonly Section[], asked: string, variant: GuideVariant): Section {
  const name = sectionName(asked);
  const partial = sections.filter((section) => section.name.includes(name));
  const found = sections.find((section) => section.name === name) ?? (partial.length === 1 ? partial[0] : undefined);
  if (found) return found;
  const names = sections.map((section) => section.name);
  throw new ToolError(
    'invalid_argument',
    `the ${variant} guide has no section ${quote(asked)}`,
    suggestName(name, names),
  );
}
