/** A twelfth-order Butterworth low-pass filter, which works in place and keeps its state between calls. */
export function createLowPass(cutOffHz: number, rateHz: number): (samples: Float64Array) => void {
  const k = Math.tan((Math.PI * cutOffHz) / rateHz);
  const sections = [1, 3, 5, 7, 9, 11].map((pole) => {
    const damping = 2 * k * Math.sin((Math.PI * pole) / 24);
    const scale = 1 / (1 + damping + k * k);
    return { b: k * k * scale, a1: 2 * (k * k - 1) * scale, a2: (1 - damping + k * k) * scale, s1: 0, s2: 0 };
  });
  return (samples) => {
    // Two sections a pass: each waits on its own last output, so the processor overlaps them.
    for (let index = 0; index < sections.length; index += 2) {
      const p = sections[index]!;
      const q = sections[index + 1]!;
      let p1 = +p.s1;
      let p2 = +p.s2;
      let q1 = +q.s1;
      let q2 = +q.s2;
      for (let n = 0; n < samples.length; n++) {
        const input = p.b * samples[n]!;
        const middle = input + p1;
        p1 = 2 * input + p2 - p.a1 * middle;
        p2 = input - p.a2 * middle;
        const output = q.b * middle + q1;
        q1 = 2 * q.b * middle + q2 - q.a1 * output;
        q2 = q.b * middle - q.a2 * output;
        samples[n] = output;
      }
      [p.s1, p.s2, q.s1, q.s2] = [p1, p2, q1, q2];
    }
  };
}
