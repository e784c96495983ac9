// AssemblyScript, compiled by scripts/build-kernels.mjs. Arguments of type usize are addresses that a `Pass` hands out.
export * from './grid';
export * from './groups';
export * from './logit';
export * from './matrices';
export * from './ridge-rows';
export * from './rows';
export * from './text';
export * from './triples';
export * from './two-way';
export * from './vectors';
