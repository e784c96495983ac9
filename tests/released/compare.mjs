// What of an answer or a schema is promised, and how a later one falls short of it.
const PROSE = '(prose)';
const DIGITS = 10;
const TOLERANCE = 1e-7;
const FIRST_ROWS = 3;
/** A list whose rows have one of these fields may gain rows, and change its order. */
const ROW_NAMES = ['code', 'check', 'estimator'];
/** Advice and drawing are free to change. The output schemas hold the fields of the advice. */
const FREE = ['steps', 'next_steps', 'n_open_steps', 'caveats', 'references', 'assumptions', 'spec'];
/** Lists of names that may grow. */
const SETS = ['sections', 'other_kinds', 'designs'];

const kindOf = (value) => (Array.isArray(value) ? 'list' : value === null ? 'null' : typeof value);
const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value, key)]));

/** The promised part of an answer. Prose keeps only its type, and a long list its length, first rows and last row. */
export function promisedPart(value, key = '') {
  if (FREE.includes(key)) return `(${kindOf(value)})`;
  if (typeof value === 'string') return /\s/.test(value) ? PROSE : value;
  if (typeof value === 'number') return Number(value.toPrecision(DIGITS));
  if (typeof value !== 'object' || value === null) return value;
  if (!Array.isArray(value)) return mapValues(value, promisedPart);
  if (SETS.includes(key)) return Object.fromEntries(value.map((name) => [name, true]));
  const name = ROW_NAMES.find((field) => value.every((row) => row?.[field]));
  if (name) return Object.fromEntries(value.map((row) => [row[name], promisedPart(row)]));
  const kept = [...value.entries()].filter(([at]) => at < FIRST_ROWS || at === value.length - 1);
  return { length: value.length, ...Object.fromEntries(kept.map(([at, row]) => [at, promisedPart(row)])) };
}

/** Each place where `now` lacks or changes something of `then`. What it adds is no break. */
export function changes(then, now, path = '') {
  if (kindOf(then) === 'object' && kindOf(now) === 'object')
    return Object.keys(then).flatMap((key) => changes(then[key], now[key], path ? `${path}.${key}` : key));
  const areNumbers = typeof then === 'number' && typeof now === 'number';
  const isSame = areNumbers
    ? Math.abs(now - then) <= TOLERANCE * Math.max(Math.abs(then), 1e-3)
    : JSON.stringify(then) === JSON.stringify(now);
  return isSame ? [] : [`${path}: was ${JSON.stringify(then)}, is ${JSON.stringify(now)}`];
}

const typesOf = (schema) => schema.anyOf?.flatMap(typesOf) ?? [schema.type ?? []].flat();
const valuesOf = (schema) => schema.enum ?? (schema.const === undefined ? undefined : [schema.const]);
const hasType = (schema, type) =>
  typesOf(schema).some((own) => own === type || (own === 'number' && type === 'integer'));
const lacking = (wanted = [], present = []) => wanted.filter((each) => !present.includes(each));

/** Applies `faultsAt` to each node of the earlier schema and its counterpart. */
function walk(then, now, faultsAt, path) {
  if (!now) return [`${path} is gone`];
  const fields = Object.entries(then.properties ?? {});
  return [
    ...faultsAt(then, now).map((fault) => `${path} ${fault}`),
    ...fields.flatMap(([name, field]) => walk(field, now.properties?.[name], faultsAt, `${path}.${name}`)),
    ...(then.items ? walk(then.items, now.items ?? now.anyOf?.find(({ items }) => items)?.items, faultsAt, path) : []),
  ];
}

const BOUNDS = {
  minimum: 1,
  exclusiveMinimum: 1,
  minLength: 1,
  minItems: 1,
  maximum: -1,
  exclusiveMaximum: -1,
  maxLength: -1,
  maxItems: -1,
};

function refusedInputs(then, now) {
  const isTighter = ([bound, sign]) => bound in now && (!(bound in then) || sign * (now[bound] - then[bound]) > 0);
  return [
    ...typesOf(then).flatMap((type) => (hasType(now, type) ? [] : `refuses a ${type}`)),
    ...(valuesOf(now) ? lacking(valuesOf(then) ?? ['free text'], valuesOf(now)) : []).map(
      (value) => `refuses ${value}`,
    ),
    ...lacking(now.required, then.required).map((name) => `requires ${name}`),
    ...Object.entries(BOUNDS).flatMap((entry) => (isTighter(entry) ? `has a tighter ${entry[0]}` : [])),
    ...('default' in then && 'default' in now ? changes(then.default, now.default, 'has another default') : []),
  ];
}

function surprisingOutputs(then, now) {
  const isTyped = typesOf(then).length > 0;
  return [
    ...typesOf(now).flatMap((type) => (!isTyped || hasType(then, type) ? [] : `may be ${type}`)),
    ...lacking(then.required, now.required).map((name) => `may lack ${name}`),
  ];
}

/** What the earlier input schema accepted and the later one does not. */
export const inputBreaks = (then, now, name) => walk(then, now, refusedInputs, name);

/** What a reader of the earlier output schema could rely on, and no longer can. */
export const outputBreaks = (then, now, name) => walk(then, now, surprisingOutputs, name);
