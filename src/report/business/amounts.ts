/** Effects in the outcome's own units. */
import { formatCount, formatNumber } from '../../common/text.js';
import type { TargetParameter } from '../../estimators/estimator.js';

const LOG_UNIT = /^(natural[ _-]?)?(log|ln)s?([ _-].*|points?|\(.*\))?$/i;
const OTHER_BASE = /^log[ _-]?(base[ _-]?)?(2|10)\b/i;
const PERCENT_UNIT = /^(%|pct|per ?cent(age)?|pp|percentage[ _-]points?)$/i;
const CURRENCY_SIGN = /^\p{Sc}$/u;

/** A change of b in a natural log is a change of exp(b) - 1 in what was logged. */
export function percentChange(logPoints: number): number {
  return 100 * Math.expm1(logPoints);
}

function readable(size: number): string {
  return size >= 1000 && size < 1e15 ? formatCount(Math.round(size)) : formatNumber(size, 3);
}

const signOf = (value: number): string => (value < 0 ? '-' : '+');

export class Amounts {
  readonly isLog: boolean;

  /** A model's own `scale` overrides the outcome's unit, which its effects are then not in. */
  constructor(
    private readonly unit: string | undefined,
    private readonly scale?: TargetParameter['scale'],
  ) {
    this.isLog = scale !== undefined || (unit !== undefined && LOG_UNIT.test(unit) && !OTHER_BASE.test(unit));
  }

  /** A size without its sign, to follow "by": "$4.5", "0.1 log points (about 10.5%)". */
  size(value: number): string {
    return this.withUnit('', value) + this.inPercent(value, (percent) => `about ${readable(Math.abs(percent))}%`);
  }

  signed(value: number): string {
    return this.withUnit(signOf(value), value) + this.inPercent(value, (percent) => `about ${this.percent(percent)}`);
  }

  range(lower: number, upper: number): string {
    const first = this.isCurrency ? this.withUnit(signOf(lower), lower) : signOf(lower) + readable(Math.abs(lower));
    const percents = this.inPercent(
      upper,
      (percent) => `${this.percent(percentChange(lower))} to ${this.percent(percent)}`,
    );
    return `${first} to ${this.withUnit(signOf(upper), upper)}${percents}`;
  }

  /** Null unless the outcome is a log, and the effect small enough to be one. */
  percentOf(value: number | null): number | null {
    return this.isLog && value !== null && Number.isFinite(percentChange(value)) ? percentChange(value) : null;
  }

  private get isCurrency(): boolean {
    return !this.isLog && CURRENCY_SIGN.test(this.unit ?? '');
  }

  private percent(percent: number): string {
    return `${signOf(percent)}${readable(Math.abs(percent))}%`;
  }

  private inPercent(value: number, describe: (percent: number) => string): string {
    const percent = this.percentOf(value);
    return percent === null ? '' : ` (${describe(percent)}${this.scale === 'log_odds' ? ' in the odds' : ''})`;
  }

  private withUnit(sign: string, value: number): string {
    const { unit } = this;
    const size = Math.abs(value);
    if (this.isCurrency) return `${sign}${unit}${size >= 0.1 && size < 100 ? size.toFixed(2) : readable(size)}`;
    const name =
      this.scale === 'log_odds'
        ? 'log odds'
        : this.isLog
          ? 'log points'
          : PERCENT_UNIT.test(unit ?? '')
            ? 'percentage points'
            : unit;
    return `${sign}${readable(size)}${name ? ` ${name}` : ''}`;
  }
}
