// Plays a voice as it arrives, at a comfortable level and with a bounded delay.

const VOICE_RATE = 16000, BUFFER_S = 0.2, MOST_DELAY_S = 1, LEVEL = 0.5, MOST_GAIN = 30, PEAK_MEMORY_S = 6;

class Player {
  // Browsers allow sound only from a click.
  constructor() {
    this.context = new AudioContext({ sampleRate: VOICE_RATE });
    this.until = this.peak = 0;
  }

  play(all) {
    const samples = all.subarray(-VOICE_RATE / 2); // a voice opens with all that was said so far
    const now = this.context.currentTime;
    if (!samples.length || this.until > now + MOST_DELAY_S) return;
    const buffer = this.context.createBuffer(1, samples.length, VOICE_RATE);
    const faded = this.peak * Math.exp(-buffer.duration / PEAK_MEMORY_S);
    this.peak = samples.reduce((most, sample) => Math.max(most, Math.abs(sample)), faded);
    const gain = Math.min(LEVEL / this.peak, MOST_GAIN);
    buffer.copyToChannel(samples.map((sample) => gain * sample), 0);
    const source = new AudioBufferSourceNode(this.context, { buffer });
    if (this.until < now) this.until = now + BUFFER_S;
    source.connect(this.context.destination);
    source.start(this.until);
    this.until += buffer.duration;
  }

  close() {
    this.context.close();
  }
}
