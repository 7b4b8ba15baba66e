import { Buffer } from "node:buffer";
import { createHash, randomBytes, timingSafeEqual } from "node:crypto";
import { z } from "zod";

export const SCOPES = ["read", "write", "admin"] as const;
export type Scope = typeof SCOPES[number];

/** What its maker chooses about a token. */
export interface TokenTerms {
  scope: Scope;
  name?: string;
  /** Names and patterns. Missing for all streams. */
  streams?: string[];
  /** Bytes stored a second. */
  rate?: number;
  /** Requests and new connections a second. */
  requests?: number;
  /** The id of the token whose producers this one carries on. */
  heirOf?: string;
}

/** All that is kept of a token. A revoked one stays, so that the hub stays closed and no other hub brings it back. */
export interface StoredToken extends TokenTerms {
  id: string;
  hash: string;
  cookieHash: string;
  created: string;
  revoked?: string;
}

const idSchema = z.string().regex(/^[0-9a-f]{12}$/);
const hashSchema = z.string().regex(/^[0-9a-f]{64}$/);

export const storedTokenSchema: z.ZodType<StoredToken> = z.object({
  id: idSchema,
  scope: z.enum(SCOPES),
  name: z.string().optional(),
  streams: z.array(z.string()).optional(),
  rate: z.number().positive().optional(),
  requests: z.number().positive().optional(),
  heirOf: idSchema.optional(),
  hash: hashSchema,
  cookieHash: hashSchema,
  created: z.string(),
  revoked: z.string().optional(),
});

const SECRET = /^tr_([0-9a-f]{12})_[\w-]{43}$/;

/** The secret is 256 random bits, so a plain hash of it can't be searched and needs no salt or stretching. */
export function makeToken(terms: TokenTerms): { secret: string; stored: StoredToken } {
  const id = randomBytes(6).toString("hex");
  const secret = `tr_${id}_${randomBytes(32).toString("base64url")}`;
  const hashes = { hash: hashOf(secret), cookieHash: hashOf(cookieFor(secret)) };
  return { secret, stored: { id, ...terms, ...hashes, created: new Date().toISOString() } };
}

/** The public part of a token or of its cookie. */
export function idOf(secret: string): string | undefined {
  return SECRET.exec(secret)?.[1];
}

/** A browser sends a cookie to every port of a host, so it holds a value that only reads and can't give the token. */
export function cookieFor(secret: string): string {
  return `tr_${idOf(secret)}_${createHash("sha256").update(`cookie\n${secret}`).digest("base64url")}`;
}

/** In constant time. */
export function hasHash(secret: string, hash: string): boolean {
  return timingSafeEqual(Buffer.from(hashOf(secret)), Buffer.from(hash));
}

/** For text that may repeat what a client sent. */
export function withoutSecrets(text: string): string {
  return text.replace(/(tr_[0-9a-f]{12}_)[\w-]+/gi, "$1…");
}

function hashOf(secret: string): string {
  return createHash("sha256").update(secret).digest("hex");
}
