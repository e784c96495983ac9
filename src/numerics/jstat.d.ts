/** The part of jstat that is used; the package ships no types. */
declare module 'jstat' {
  const jStat: {
    gammaln(x: number): number;
    normal: {
      inv(probability: number, mean: number, sd: number): number;
    };
    studentt: { inv(probability: number, df: number): number };
    chisquare: { inv(probability: number, df: number): number };
  };
  export default jStat;
}
