/** Effects in the outcome's own units. An effect on a logarithm is told as a percentage alone. */
import { formatCount, formatNumber } from '../../common/text.js';
import type { TargetParameter } from '../../estimators/estimator.js';

const LOG_UNIT = /^(natural[ _-]?)?(log|ln)s?([ _-].*|points?|\(.*\))?$/i;
const OTHER_BASE = /^log[ _-]?(base[ _-]?)?(2|10)\b/i;
const PERCENT_UNIT = /^(%|pct|per ?cent(age)?|pp|percentage[ _-]points?)$/i;
const CURRENCY_SIGN = /^\p{Sc}$/u;

/** A change of b in a natural log is a change of exp(b) - 1 in what was logged. */
function percentChange(logPoints: number): number {
  return 100 * Math.expm1(logPoints);
}

/** Three significant digits, which is all that an estimate can bear. */
function readable(size: number): string {
  const rounded = Number(size.toPrecision(3));
  if (rounded >= 1e15 || rounded < 1000) return formatNumber(rounded, 3);
  if (rounded >= 1e9) return `${formatNumber(rounded / 1e9, 3)} billion`;
  return rounded >= 1e6 ? `${formatNumber(rounded / 1e6, 3)} million` : formatCount(rounded);
}

const signOf = (value: number): string => (value < 0 ? '-' : '+');

function percent(size: number): string {
  return `${size >= 1 && size < 100 ? Number(size.toFixed(1)) : readable(Number(size.toPrecision(size < 1 ? 2 : 3)))}%`;
}

export function signedPercent(share: number): string {
  return signOf(share) + percent(100 * Math.abs(share));
}

export class Amounts {
  /** Effects are on a log scale, be that the outcome's or the model's. */
  readonly isLog: boolean;
  readonly isOutcomeInLogs: boolean;

  /** A model's own `scale` overrides the outcome's unit, which its effects are then not in. A 0/1 outcome is a share. */
  constructor(
    private readonly unit: string | undefined,
    private readonly scale?: TargetParameter['scale'],
    private readonly isShare = false,
  ) {
    this.isOutcomeInLogs = unit !== undefined && LOG_UNIT.test(unit) && !OTHER_BASE.test(unit);
    this.isLog = scale !== undefined || this.isOutcomeInLogs;
  }

  /** A size without its sign, to follow "by": "$4.50", "10.5%". */
  size(value: number): string {
    return this.digits(value) + this.suffix(value);
  }

  signed(value: number): string {
    return (value === 0 ? '' : signOf(value)) + this.size(value);
  }

  range(lower: number, upper: number): string {
    return `${signOf(lower)}${this.digits(lower)} to ${this.signed(upper)}`;
  }

  /** A value of the outcome itself, such as a baseline. For an outcome in logs, it is of what was logged. */
  level(value: number): string {
    const sign = value < 0 ? '-' : '';
    if (this.isShare) return sign + percent(100 * Math.abs(value));
    return this.isPercent ? sign + percent(Math.abs(value)) : sign + this.quantity(value);
  }

  /** A sum of the outcome over rows, without its sign. */
  quantity(value: number): string {
    const size = Math.abs(value);
    if (this.isCurrency) return this.money(size);
    const hasName = this.unit !== undefined && !this.isOutcomeInLogs && !this.isPercent;
    return hasName ? `${readable(size)} ${this.unit}` : readable(size);
  }

  signedQuantity(value: number): string {
    return signOf(value) + this.quantity(value);
  }

  /** Null unless the outcome is a log, and the effect small enough to be one. */
  percentOf(value: number | null): number | null {
    return this.isLog && value !== null && Number.isFinite(percentChange(value)) ? percentChange(value) : null;
  }

  private get isCurrency(): boolean {
    return CURRENCY_SIGN.test(this.unit ?? '');
  }

  private get isPercent(): boolean {
    return PERCENT_UNIT.test(this.unit ?? '');
  }

  private money(size: number): string {
    return `${this.unit}${size >= 0.1 && size < 100 ? size.toFixed(2) : readable(size)}`;
  }

  private digits(value: number): string {
    const change = this.percentOf(value);
    if (change !== null) return percent(Math.abs(change));
    const size = Math.abs(value);
    if (this.isShare) return readable(100 * size);
    return this.isCurrency && !this.isLog ? this.money(size) : readable(size);
  }

  private suffix(value: number): string {
    if (this.isLog && this.percentOf(value) === null) return ' on the log scale';
    if (this.isLog) return this.scale === 'log_odds' ? ' in the odds' : '';
    if (this.isShare || this.isPercent) return ' percentage points';
    return this.unit === undefined || this.isCurrency ? '' : ` ${this.unit}`;
  }
}
