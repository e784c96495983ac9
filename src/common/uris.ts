export function resultUri(resultId: string): string {
  return `did://results/${resultId}`;
}

export function reportUri(reportId: string): string {
  return `did://reports/${reportId}`;
}

export function tableUri(resultId: string): string {
  return `did://tables/${resultId}`;
}
