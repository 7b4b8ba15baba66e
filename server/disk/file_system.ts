/** Every file operation of the journal and the store, so that tests can fill the disk and cut the power. */
export interface FileSystem {
  /** Creates the file if it is missing, and keeps its content if not. */
  openToWrite(path: string): Promise<WritableFile>;
  /** Fewer bytes where the file ends before `end`; `undefined` if there is no such file. */
  read(path: string, start: number, end: number): Promise<Uint8Array | undefined>;
  size(path: string): Promise<number | undefined>;
  /** With the time of the last write, in milliseconds since 1970. */
  stat(path: string): Promise<{ size: number; modified: number } | undefined>;
  /** The names in a folder; none if there is no such folder. */
  list(folder: string): Promise<string[]>;
  /** With any missing parents. */
  makeFolder(path: string): Promise<void>;
  /** Makes the creations, renames and removals in a folder durable. */
  syncFolder(path: string): Promise<void>;
  rename(from: string, to: string): Promise<void>;
  /** A missing file is no fault. */
  remove(path: string): Promise<void>;
  /** Makes `path` a symbolic link to `target`, with no moment at which it is missing. */
  link(target: string, path: string): Promise<void>;
  /** `undefined` if another holds it. A lock ends with its process, so a crash leaves nothing to clear. */
  lock(path: string): Promise<Disposable | undefined>;
}

export interface WritableFile {
  /** Writes all of the chunks or throws. One write at a time. */
  write(position: number, chunks: readonly Uint8Array[]): Promise<void>;
  truncate(size: number): Promise<void>;
  sync(): Promise<void>;
  /** Closes it. A second call does nothing. */
  [Symbol.dispose](): void;
}
