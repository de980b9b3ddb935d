const TOKEN_KEY = 'loadmix-token';
const TIMEOUT_MS = { GET: 5000, POST: 15_000, PUT: 15_000 };

/** The aggregator answered, and said no. */
export class Refused extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

/** Kept in web storage, not in a cookie: the browser must never send it by itself on another site's behalf. */
export function storedToken(): string | null {
  return sessionStorage.getItem(TOKEN_KEY) ?? localStorage.getItem(TOKEN_KEY);
}

export function storeToken(token: string, remember: boolean): void {
  (remember ? localStorage : sessionStorage).setItem(TOKEN_KEY, token);
}

export function forgetToken(): void {
  sessionStorage.removeItem(TOKEN_KEY);
  localStorage.removeItem(TOKEN_KEY);
}

/** The path is relative, so the page also works under a proxy's prefix. */
export async function call<T>(
  method: keyof typeof TIMEOUT_MS,
  path: string,
  body?: object,
  token = storedToken(),
): Promise<T> {
  const response = await fetch(`api/v1/${path}`, {
    method,
    headers: {
      ...(token !== null && { authorization: `Bearer ${token}` }),
      ...(body && { 'content-type': 'application/json' }),
    },
    body: body && JSON.stringify(body),
    signal: AbortSignal.timeout(TIMEOUT_MS[method]),
  });
  const answer: unknown = await response.json();
  if (!response.ok) throw new Refused(response.status, (answer as { error: string }).error);
  return answer as T;
}
