using System.Buffers;
using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Restless;

/// <summary>
/// A discounted arm of two actions, watched in some of its states only. The others have a fixed action and are eliminated, so a row holds
/// the reward and work until the next watched state, and the discounted chance of each. States are eliminated from the last to the first,
/// which fills in little if moves lead to later states or to a few early ones, as in a chain of beliefs. Values near 1 / decay cancel, so
/// it works to 31 digits.
/// </summary>
internal sealed class ReducedArm
{
    /// <summary>Improvement is Newton's method on the few states that moves lead back to; it takes some tens of rounds at most.</summary>
    private const int MostRounds = 500;

    /// <summary>An action is no better for a relative gain that rounding could give, after a division by the decay.</summary>
    private const double Noise = 1e-24;

    /// <summary>For a row that is to keep no move to an eliminated state, early or late.</summary>
    private const int BeforeAllStates = -1;

    /// <summary>[state][action].</summary>
    private readonly Row[] rows;

    private ReducedArm(int[] originals, Row[] rows)
    {
        Originals = originals;
        this.rows = rows;
    }

    /// <summary>Each state's number in the whole arm.</summary>
    public int[] Originals { get; }

    public int States => Originals.Length;

    /// <summary>The whole arm. Its rows are rescaled at 31 digits, since a leak of one rounding would count 1 / decay times.</summary>
    public static ReducedArm Of(Arm arm, Criterion criterion)
    {
        var discount = DoubleDouble.Of(1) - DoubleDouble.Of(criterion.Decay);
        var rows = new Row[2 * arm.States];
        var store = new ArrayBufferWriter<Move>();
        List<Move> moves = [];
        for (int row = 0; row < rows.Length; row++)
        {
            var (state, action) = Math.DivRem(row, 2);
            var chances = arm.Moves.Row(action, state);
            var targets = arm.Moves.Columns(action, state);
            DoubleDouble total = default;
            foreach (double chance in chances)
                total += DoubleDouble.Of(chance);
            moves.Clear();
            for (int i = 0; i < chances.Length; i++)
            {
                if (chances[i] > 0)
                    moves.Add(new(targets[i], discount * DoubleDouble.Of(chances[i]) / total));
            }

            var reward = DoubleDouble.Of(arm.RewardOf(action, state));
            var work = DoubleDouble.Of(arm.WorkOf(action, state));
            rows[row] = new(reward, work, Keep(moves, store));
        }

        return new(SharedTables.Counting(arm.States), rows);
    }

    /// <summary>
    /// Improves a policy until it is optimal at the charge. Each round evaluates it, then chooses afresh from the last state to the first.
    /// </summary>
    public void Optimise(double charge, bool[] acts)
    {
        var price = DoubleDouble.Of(charge);
        var room = Room.For(States);
        var values = room.Values;
        for (int round = 0; round < MostRounds; round++)
        {
            Call.ThrowIfCancelled();

            // An eliminated row leads only to earlier states, so the values follow from the first state on.
            var solved = Eliminate(acts, [], room);
            for (int state = 0; state < States; state++)
                values[state] = solved[state].Worth(price, values);
            if (!Improve(charge, price, acts, values))
                return;
        }

        throw new ArithmeticException($"The policy of a chain of beliefs did not settle at the charge {charge}.");
    }

    /// <summary>The arm watched only in the states that have the given action; the others keep theirs for good.</summary>
    public ReducedArm Watching(bool action, bool[] acts)
    {
        bool[] isWatched = Array.ConvertAll(acts, own => own == action);
        var room = Room.For(States);
        var eliminated = Eliminate(acts, isWatched, room);
        var moves = room.Moves;
        List<int> originals = [];
        var renumbered = new int[States];
        for (int state = 0; state < States; state++)
        {
            renumbered[state] = originals.Count;
            if (isWatched[state])
                originals.Add(Originals[state]);
        }

        var reduced = new Row[2 * originals.Count];
        var store = new ArrayBufferWriter<Move>(2 * reduced.Length);
        for (int row = 0; row < rows.Length; row++)
        {
            var (state, ownAction) = Math.DivRem(row, 2);
            if (!isWatched[state])
                continue;
            var (reward, work) = Substitute(rows[row], BeforeAllStates, eliminated, isWatched, moves);
            for (int i = 0; i < moves.Count; i++)
                moves[i] = moves[i] with { Target = renumbered[moves[i].Target] };
            reduced[(2 * renumbered[state]) + ownAction] = new(reward, work, Keep(moves, store));
        }

        return new([.. originals], reduced);
    }

    /// <summary>With one state left: the charge at which always acting there is worth as much as always resting.</summary>
    public double BreakEven()
    {
        Debug.Assert(States == 1, "Only one state's action is open.");
        var resting = Eliminate([false], [], Room.For(1))[0];
        var acting = Eliminate([true], [], Room.For(1))[0];
        return ((acting.Reward - resting.Reward) / (acting.Work - resting.Work)).Value;
    }

    /// <summary>
    /// Puts the rows of the eliminated states after <paramref name="state"/> in place of the moves to them. The moves that remain go to
    /// <paramref name="moves"/>.
    /// </summary>
    private static (DoubleDouble Reward, DoubleDouble Work) Substitute(
        in Row row, int state, Row[] eliminated, ReadOnlySpan<bool> isWatched, List<Move> moves)
    {
        var reward = row.Reward;
        var work = row.Work;
        moves.Clear();
        moves.AddRange(row.Moves.Span);
        while (true)
        {
            // An eliminated row leads only to earlier or watched states, so taking the latest first takes each once.
            int latest = LatestEliminated(moves, state, isWatched);
            if (latest < 0)
                return (reward, work);
            var (target, weight) = moves[latest];
            moves.RemoveAt(latest);
            reward += weight * eliminated[target].Reward;
            work += weight * eliminated[target].Work;
            foreach (var move in eliminated[target].Moves.Span)
            {
                int known = Find(moves, move.Target);
                if (known < 0)
                    moves.Add(new(move.Target, weight * move.Weight));
                else
                    moves[known] = new(move.Target, moves[known].Weight + (weight * move.Weight));
            }
        }
    }

    /// <summary>The position of the move to the latest state, after the given one, that is not watched; −1 if there is none.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int LatestEliminated(List<Move> moves, int after, ReadOnlySpan<bool> isWatched)
    {
        int latest = -1;
        for (int i = 0; i < moves.Count; i++)
        {
            int target = moves[i].Target;
            if (target > after && (isWatched.IsEmpty || !isWatched[target]))
            {
                latest = i;
                after = target;
            }
        }

        return latest;
    }

    /// <summary>Copies the moves to where they last, which spares each row an array of its own.</summary>
    private static ReadOnlyMemory<Move> Keep(List<Move> moves, ArrayBufferWriter<Move> store)
    {
        var kept = store.GetMemory(moves.Count)[..moves.Count];
        CollectionsMarshal.AsSpan(moves).CopyTo(kept.Span);
        store.Advance(moves.Count);
        return kept;
    }

    /// <summary>The position of the move to a state, or −1.</summary>
    private static int Find(List<Move> moves, int target)
    {
        int at = moves.Count - 1;
        while (at >= 0 && moves[at].Target != target)
            at--;
        return at;
    }

    private ref Row RowOf(int state, bool acts) => ref rows[(2 * state) + (acts ? 1 : 0)];

    /// <summary>
    /// Gives each state its better action, from the last state to the first, and updates the values as it goes. True if an action changed.
    /// </summary>
    private bool Improve(double charge, DoubleDouble price, bool[] acts, DoubleDouble[] values)
    {
        bool changed = false;
        for (int state = States - 1; state >= 0; state--)
        {
            // Until an action changes, the values are still the policy's.
            var kept = changed ? RowOf(state, acts[state]).Worth(price, values) : values[state];
            var other = RowOf(state, !acts[state]).Worth(price, values);
            bool switches = (other - kept).Value > Noise * (Math.Abs(kept.Value) + Math.Abs(charge));
            values[state] = switches ? other : kept;
            acts[state] ^= switches;
            changed |= switches;
        }

        return changed;
    }

    /// <summary>
    /// For each state that is not watched, its row until it reaches an earlier or a watched state. An empty span watches none.
    /// </summary>
    private Row[] Eliminate(ReadOnlySpan<bool> acts, ReadOnlySpan<bool> isWatched, Room room)
    {
        var eliminated = room.Rows;
        var moves = room.Moves;
        room.Store.ResetWrittenCount();
        for (int state = States - 1; state >= 0; state--)
        {
            if (!isWatched.IsEmpty && isWatched[state])
                continue;
            var (reward, work) = Substitute(RowOf(state, acts[state]), state, eliminated, isWatched, moves);
            int loop = Find(moves, state);
            if (loop >= 0)
            {
                // A state that returns to itself with the weight w is visited 1 / (1 − w) times before it moves on.
                var visits = DoubleDouble.Of(1) / (DoubleDouble.Of(1) - moves[loop].Weight);
                moves.RemoveAt(loop);
                reward *= visits;
                work *= visits;
                for (int i = 0; i < moves.Count; i++)
                    moves[i] = moves[i] with { Weight = moves[i].Weight * visits };
            }

            eliminated[state] = new(reward, work, Keep(moves, room.Store));
        }

        return eliminated;
    }

    /// <summary>The weight is the chance of the move times the discount over the steps that it takes.</summary>
    private readonly record struct Move(int Target, DoubleDouble Weight);

    private readonly record struct Row(DoubleDouble Reward, DoubleDouble Work, ReadOnlyMemory<Move> Moves)
    {
        public DoubleDouble Worth(DoubleDouble charge, DoubleDouble[] values)
        {
            var worth = Reward - (charge * Work);
            foreach (var move in Moves.Span)
                worth += move.Weight * values[move.Target];
            return worth;
        }
    }

    /// <summary>A thread's space for one elimination, which the next overwrites.</summary>
    private sealed class Room(int states)
    {
        [ThreadStatic]
        private static Room? own;

        public Row[] Rows { get; } = new Row[states];

        public DoubleDouble[] Values { get; } = new DoubleDouble[states];

        /// <summary>The moves of the row in hand, and those of the finished rows.</summary>
        public List<Move> Moves { get; } = [];

        public ArrayBufferWriter<Move> Store { get; } = new();

        public static Room For(int states)
        {
            if (own is null || own.Rows.Length < states)
                own = new(states);
            return own;
        }
    }
}
