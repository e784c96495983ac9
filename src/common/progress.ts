/** Told how far work that cannot pause has come. */
export type OnProgress = (done: number, total: number) => void;

/** Told how far a long job has come. It lets the server breathe, and throws when the caller has given up. */
export type Progress = (done: number, total: number) => Promise<void>;
