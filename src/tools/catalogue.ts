/** What a server must know of its tools before it runs one. The command's bundle has these as constants, and so starts without loading any. */
import { describeTools, TOOLS } from './table.js';

export const TOOL_LIST = describeTools();

export const LIGHT_TOOLS = TOOLS.filter(({ isLight }) => isLight).map(({ name }) => name);
