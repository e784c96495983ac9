export type Observed = number | string | boolean | null;

/** An entry of `warnings` or `alerts`: a fact about the data or the fit, never advice on an estimator. */
export interface Notice {
  code: string;
  severity: 'info' | 'warn';
  message: string;
  observed: Observed;
}

export function warn(code: string, message: string, observed: Observed = null): Notice {
  return { code, severity: 'warn', message, observed };
}

export function info(code: string, message: string, observed: Observed = null): Notice {
  return { code, severity: 'info', message, observed };
}
