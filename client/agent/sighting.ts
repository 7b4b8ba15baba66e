/** A regular file as it was at one moment. */
export interface Sighting {
  path: string;
  identity: string;
  size: number;
  modified: number;
  /** 0 where the file system does not say. */
  born: number;
}

/** Inodes are reused at once, so the time of birth is part of a file's identity. */
export function identityOf(info: Deno.FileInfo, path: string): string {
  // Without an exact inode number two files could be taken for one. A rename is then followed by content alone.
  const inode = info.ino && Number.isSafeInteger(info.ino) ? info.ino : path;
  return `${info.dev}:${inode}:${info.birthtime?.getTime() ?? 0}`;
}

/** Whether one of two different files was made on the inode that the other had given up. */
export function sharesInode(one: string, other: string): boolean {
  return one.slice(0, one.lastIndexOf(":")) === other.slice(0, other.lastIndexOf(":"));
}

export function sightingOf(info: Deno.FileInfo, path: string): Sighting {
  const [modified, born] = [info.mtime?.getTime() ?? 0, info.birthtime?.getTime() ?? 0];
  return { path, identity: identityOf(info, path), size: info.size, modified, born };
}

/** The regular file that a path leads to, if there is one and it can be seen. */
export function sight(path: string): Sighting | undefined {
  try {
    const info = Deno.statSync(path);
    return info.isFile ? sightingOf(info, path) : undefined;
  } catch {
    return undefined;
  }
}

export function realPathOf(path: string): string {
  try {
    return Deno.realPathSync(path);
  } catch {
    return path;
  }
}
