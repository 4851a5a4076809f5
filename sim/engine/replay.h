// From the same state, bit for bit, the clocks can only do the same again, and most stories begin
// alike. So the copies of a simulator share what each run of the clocks changed, under a hash of
// the state before it. compilers.py allows it only where that state is all there is.

#include <sys/mman.h>

class Replay {
    static constexpr size_t RUNS = 1 << 18, RING = 1 << 22, BLOCK = 32;
    struct Change { uint64_t *word, value; };
    struct Run { uint64_t key, first, end; };
    struct Shared { std::atomic_flag busy; uint64_t written; Run runs[RUNS]; Change ring[RING]; };
    struct Part { uint64_t* words; std::vector<uint64_t> seen; };

    Shared& shared = *static_cast<Shared*>(
        mmap(nullptr, sizeof(Shared), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANON, -1, 0));
    std::vector<Part> parts;
    uint64_t hash = 0;

    static uint64_t mixed(uint64_t x) {  // the finaliser of SplitMix64
        x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9, x = (x ^ x >> 27) * 0x94d049bb133111eb;
        return x ^ x >> 31;
    }

    void note_changes() {
        for (auto& [words, seen] : parts)
            for (size_t start = 0; start < seen.size(); start += BLOCK) {
                const size_t end = std::min(start + BLOCK, seen.size());
                if (std::equal(words + start, words + end, &seen[start])) continue;
                for (size_t i = start; i < end; i++) {
                    if (words[i] == seen[i]) continue;
                    const uint64_t place = mixed(reinterpret_cast<uintptr_t>(words + i));
                    hash ^= mixed(place ^ seen[i]) ^ mixed(place ^ words[i]);
                    shared.ring[shared.written++ % RING] = {words + i, seen[i] = words[i]};
                }
            }
    }

public:
    template <class... State> explicit Replay(State&... state)
        : parts{{reinterpret_cast<uint64_t*>(&state), std::vector<uint64_t>(sizeof state / 8)}...} {}

    template <class Action> void once(Action action) {
        if (shared.busy.test_and_set()) return action();  // another copy runs at the same time
        note_changes();
        const uint64_t key = hash, first = shared.written;
        Run& run = shared.runs[key % RUNS];
        if (run.key != key || first - run.first > RING) action();
        else
            for (uint64_t i = run.first; i < run.end; i++)
                *shared.ring[i % RING].word = shared.ring[i % RING].value;
        note_changes();  // after a replay too, so that the ring keeps what is in use
        run = {key, first, shared.written};
        shared.busy.clear();
    }
};
