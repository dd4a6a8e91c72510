// Short names for four-lane single-precision arithmetic.

@inline export function add(a: v128, b: v128): v128 { return f32x4.add(a, b); }
@inline export function sub(a: v128, b: v128): v128 { return f32x4.sub(a, b); }
@inline export function mul(a: v128, b: v128): v128 { return f32x4.mul(a, b); }

/** c + a b */
@inline export function mulAdd(a: v128, b: v128, c: v128): v128 { return add(c, mul(a, b)); }

/** c - a b */
@inline export function mulSub(a: v128, b: v128, c: v128): v128 { return sub(c, mul(a, b)); }

/** The real part of (ar + j ai)(br + j bi). */
@inline export function productRe(ar: v128, ai: v128, br: v128, bi: v128): v128 { return mulSub(ai, bi, mul(ar, br)); }
@inline export function productIm(ar: v128, ai: v128, br: v128, bi: v128): v128 { return mulAdd(ar, bi, mul(ai, br)); }

/** The real part of (ar + j ai)(br - j bi). */
@inline export function conjugateRe(ar: v128, ai: v128, br: v128, bi: v128): v128 { return mulAdd(ai, bi, mul(ar, br)); }
@inline export function conjugateIm(ar: v128, ai: v128, br: v128, bi: v128): v128 { return mulSub(ar, bi, mul(ai, br)); }

@inline export function norm(re: v128, im: v128): v128 { return mulAdd(re, re, mul(im, im)); }

// Each of these is one instruction on x86-64 and on arm64; two rounds of them transpose a 4 x 4 matrix.
@inline export function zipLow(a: v128, b: v128): v128 { return v128.shuffle<f32>(a, b, 0, 4, 1, 5); }
@inline export function zipHigh(a: v128, b: v128): v128 { return v128.shuffle<f32>(a, b, 2, 6, 3, 7); }
@inline export function lowHalves(a: v128, b: v128): v128 { return v128.shuffle<f32>(a, b, 0, 1, 4, 5); }
@inline export function highHalves(a: v128, b: v128): v128 { return v128.shuffle<f32>(a, b, 2, 3, 6, 7); }
