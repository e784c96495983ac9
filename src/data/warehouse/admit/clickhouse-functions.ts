/**
 * What may stand before an opening bracket in ClickHouse. Its catalogue does not say which functions reach outside, and each
 * release adds some that do, so only those known here pass.
 */
const list = (text: string): string[] => text.trim().split(/\s+/);

const KEYWORDS =
  list(`all and as between by case cube distinct div else except exists filter from grouping having ilike in intersect
  interval join like limit not offset on or over prewhere qualify rollup sample select sets step then to union using when where with`);

const TYPES = list(`array char datetime datetime64 decimal decimal32 decimal64 decimal128 enum enum8 enum16 fixedstring
  lowcardinality map nullable numeric tuple varchar`);

const TABLE_FUNCTIONS = list('generate_series numbers values');

const SCALARS = list(`
  abs acos asin atan atan2 cbrt ceil ceiling cos cosh degrees divide e erf erfc exp exp10 exp2 floor gcd greatest intDiv intDivOrZero
  lcm least lgamma ln log log10 log1p log2 minus mod modulo moduloOrZero multiply negate pi plus positiveModulo pow power radians
  round roundBankers roundDown sign sin sinh sqrt tan tanh tgamma trunc truncate widthBucket width_bucket greatCircleDistance geoDistance
  accurateCast accurateCastOrNull assumeNotNull cast coalesce equals greater greaterOrEquals if ifNotFinite ifNull isFinite
  isInfinite isNaN isNotNull isNull less lessOrEquals materialize multiIf notEquals notIn notLike nullIf transform xor
  ascii char_length character_length concat concat_ws concatWithSeparator countSubstrings empty endsWith extract extractAll hex
  initcap lcase left leftPad length lengthUTF8 locate lower lowerUTF8 lpad ltrim match mid notEmpty position
  positionCaseInsensitive positionUTF8 regexp_extract regexp_replace regexpExtract repeat replace replaceAll replaceOne
  replaceRegexpAll replaceRegexpOne reverse reverseUTF8 right rightPad rpad rtrim splitByChar splitByRegexp splitByString startsWith
  substr substring substring_index substringIndex substringUTF8 trim trimBoth trimLeft trimRight ucase unhex upper upperUTF8
  countMatches editDistance extractGroups instr multiMatchAny multiSearchAny notILike space translate tryBase64Decode
  cutQueryString domain domainWithoutWWW extractURLParameter path topLevelDomain
  age current_date date date_add date_diff date_sub date_trunc dateAdd dateDiff dateName dateSub dateTrunc day dayOfMonth dayOfWeek
  dayOfYear formatDateTime from_unixtime fromUnixTimestamp hour last_day makeDate makeDate32 makeDateTime minute month monthName now
  quarter second timeDiff timestamp timestampDiff timeSlot today week year yearWeek yesterday
  cityHash64 CRC32 farmFingerprint64 farmHash64 halfMD5 intHash32 intHash64 MD5 murmurHash2_32 murmurHash2_64 murmurHash3_32
  murmurHash3_64 SHA1 SHA256 sipHash64 xxHash32 xxHash64
  arrayConcat arrayDifference arrayDistinct arrayElement arrayEnumerate arrayEnumerateUniq arrayFlatten arrayIntersect arrayJoin
  arrayReverse arraySlice arrayStringConcat arrayUniq arrayZip columns countEqual has hasAll hasAny indexOf mapContains mapKeys
  mapValues range tupleElement
  cume_dist dense_rank first_value lag lagInFrame last_value lead leadInFrame nth_value ntile percent_rank rank row_number`);

/** Given several arguments, these take a function as the first. */
export const HIGHER_ORDER =
  list(`arrayAll arrayAvg arrayCount arrayCumSum arrayExists arrayFilter arrayFirst arrayFirstIndex
  arrayLast arrayMap arrayMax arrayMin arrayReverseSort arraySort arraySum`).map((name) => name.toLowerCase());

const AGGREGATES =
  list(`any anyHeavy anyLast any_value argMax argMin avg avgWeighted corr count covar_pop covar_samp covarPop
  covarSamp groupArray groupBitAnd groupBitOr groupBitXor groupUniqArray kurtPop kurtSamp max min skewPop skewSamp stddev_pop
  stddev_samp stddevPop stddevSamp sum sumKahan sumMap topK uniq uniqCombined uniqExact var_pop var_samp varPop varSamp
  array_agg groupConcat simpleLinearRegression std stddev string_agg uniqHLL12 windowFunnel retention
  (median|quantiles?)(Exact|ExactLow|ExactHigh|TDigest|Timing)?(Weighted)?`);

/** An aggregate with any of the suffixes that modify one, as in `sumIf`. */
const AGGREGATE = new RegExp(`^(${AGGREGATES.join('|')})(Stable|If|Array|Distinct|OrNull|OrDefault|Merge)*$`, 'i');

/** Conversions, parts of dates, date arithmetic, bits, and fields of JSON text. */
const FAMILY =
  /^((to|bit|reinterpretAs|parseDate|emptyArray|visitParam|simpleJSON|JSON)[A-Z_]\w*|(add|subtract)(Second|Minute|Hour|Day|Week|Month|Quarter|Year)s)$/;

const NAMES = new Set(
  [...KEYWORDS, ...TYPES, ...TABLE_FUNCTIONS, ...SCALARS, ...HIGHER_ORDER].map((name) => name.toLowerCase()),
);

export function mayBeCalled(name: string): boolean {
  return NAMES.has(name.toLowerCase()) || AGGREGATE.test(name) || FAMILY.test(name);
}
