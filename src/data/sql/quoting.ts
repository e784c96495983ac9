export function identifier(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export function literal(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

/** DuckDB takes a path as a pattern; brackets make its wildcards stand for themselves. */
export function pathPattern(path: string): string {
  return path.replace(/[*?[]/g, '[$&]');
}
