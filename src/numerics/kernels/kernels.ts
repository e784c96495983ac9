/** What the module built from assembly/ exports. Each is described there. A first argument `n` counts rows. */
import type { GroupKernels } from './declared/groups.js';
import type { MatrixKernels } from './declared/matrices.js';
import type { TextKernels } from './declared/text.js';
import type { VectorKernels } from './declared/vectors.js';

/** A place in the kernels' memory. */
export type Address = number;

export type Kernels = GroupKernels & MatrixKernels & TextKernels & VectorKernels;
