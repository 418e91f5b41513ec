using System.Runtime.CompilerServices;

namespace Restless;

/// <summary>
/// The marginals of a banded or sparse arm under one active set, each with a bound on its own rounding. They stay accurate where values
/// differ by hundreds of orders of magnitude, as along a queue, since no value is ever subtracted from its neighbour's.
/// </summary>
/// <remarks>
/// <para>
/// States are eliminated without subtraction (Grassmann, Taksar and Heyman, 1985). When its turn comes, state k has rates q to the states
/// that are left, and has gathered a time t and an amount R from those that are gone. With the decay δ, the level g and the relative values h,
/// <code>
///     (δ t + Σ q[j]) h[k] − Σ q[j] h[j] = R − g t
/// </code>
/// The last state is the anchor: h is 0 there, which gives g. Going back, the difference along each link of k follows from those between its
/// later neighbours, which are all linked to each other:
/// <code>
///     h[k] − h[m] = (R − g t + Σ q[j] (h[j] − h[m]) − δ t h[m]) / (δ t + Σ q[j])
/// </code>
/// A marginal needs these differences alone. Only R − g t can cancel, and it does so little if the chain often visits the anchor.
/// </para>
/// <para>Every number has an exponent of its own, and every signed one is <see cref="Sized{T}"/>.</para>
/// </remarks>
internal sealed class LinkedMarginals<T> : ILinkedMarginals
    where T : struct, IReal<T>
{
    /// <summary>The roundings of a marginal, beside one for each state that its terms may have passed through.</summary>
    private const double OwnRoundings = 16;

    /// <summary>The roundings that a reward or an amount of work may have had before it was given.</summary>
    private const double InputRoundings = 4;

    /// <summary>A number that is this many times its movement in a twin, or its noise in doubles, is not the rounding of the input.</summary>
    private const double ClearOfInput = 1e4;

    private static readonly Ranged<T> One = Ranged<T>.Of(1);

    private readonly Generator<Ranged<T>> generator;
    private readonly Ranged<T> decay;
    private readonly int n;

    /// <summary>The share of an amount that counts towards the size of its difference from another.</summary>
    private readonly double ownRounding;

    /// <summary>Null where the noise of the arithmetic covers the rounding of the input, as in doubles, or where no tie can make an index jump.</summary>
    private readonly Lazy<LinkedMarginals<T>>? twinned;

    /// <summary>For each of the layout's changes: the rate under action 1 less that under action 0, and their sum as its size.</summary>
    private readonly Sized<T>[] changes;

    // By position in the order of elimination.
    private readonly Ranged<T>[] time;
    private readonly Ranged<T>[] inverse;
    private readonly Pair[] gathered;
    private readonly Pair[] relative;

    /// <summary>By state: what acting adds at once, and with all that follows.</summary>
    private readonly Pair[] immediate;
    private readonly Pair[] marginals;

    /// <summary>The rates along the links, as <see cref="LinkLayout"/> numbers them.</summary>
    private Ranged<T>[] rates = [];

    /// <summary>By link: h at its earlier end less h at its later one.</summary>
    private Pair[] differences = [];

    /// <summary>Under the average criterion the decay is 2 to the power <paramref name="vanishingExponent"/>.</summary>
    public LinkedMarginals(Arm arm, Criterion criterion, LinkLayout layout, int vanishingExponent, int twin = 0)
    {
        generator = new(arm, criterion, twin);
        decay = criterion.IsAverage ? Ranged<T>.Scaled(1, vanishingExponent) : generator.Decay;
        n = arm.States;
        ownRounding = criterion.IsAverage ? InputRoundings / (OwnRoundings + n) : 0;
        if (criterion.IsAverage && twin == 0 && T.Roundoff < PlainDouble.Roundoff)
            twinned = new(() => new(arm, criterion, layout, vanishingExponent, twin: 1));
        time = new Ranged<T>[n];
        inverse = new Ranged<T>[n];
        gathered = new Pair[n];
        relative = new Pair[n];
        immediate = [.. Enumerable.Range(0, n).Select(state => AmountsBetween(n + state, state))];
        marginals = new Pair[n];
        changes = Array.ConvertAll(layout.Changes, change =>
        {
            var resting = generator.RateOf(arm.MoveOf(0, change.State, change.Next));
            var acting = generator.RateOf(arm.MoveOf(1, change.State, change.Next));
            return Sized<T>.Of(acting) + -Sized<T>.Of(resting);
        });
    }

    public void Evaluate(LinkLayout layout, int[] policy, Span<ScaledMarginal> scaled)
    {
        FindMarginals(layout, policy);
        double roundings = (OwnRoundings + n) * Ranged<T>.Roundoff;
        for (int state = 0; state < n; state++)
            scaled[state] = ScaledMarginal.Of(marginals[state].Reward, marginals[state].Work, roundings);
    }

    public bool MayHideTie(LinkLayout layout, int[] policy)
    {
        if (twinned is null || !marginals.Any(own => IsFaint(own.Reward) || IsFaint(own.Work)))
            return false;
        twinned.Value.FindMarginals(layout, policy);
        return marginals.Zip(twinned.Value.marginals)
            .Any(pair => IsRounding(pair.First.Reward, pair.Second.Reward) || IsRounding(pair.First.Work, pair.Second.Work));
    }

    public bool HasHigherRate(int state, int other)
    {
        Ranged<T> RateOf(int own) => marginals[own].Reward.Value / marginals[own].Work.Value;
        return RateOf(state).IsAbove(RateOf(other));
    }

    public int Busiest(LinkLayout layout)
    {
        // The time in each state, relative to that in the anchor, takes the place of the time that it gathered.
        var pattern = layout.Pattern;
        time[n - 1] = One;
        int busiest = n - 1;
        for (int k = n - 2; k >= 0; k--)
        {
            Ranged<T> inflow = default;
            for (int link = pattern.Starts[k]; link < pattern.Starts[k + 1]; link++)
                inflow += time[pattern.Later[link]] * rates[LinkLayout.Inward(link)];
            time[k] = inflow * inverse[k];
            busiest = time[k].IsAbove(time[busiest]) ? k : busiest;
        }

        return pattern.Order[busiest];
    }

    private static bool IsFaint(in Sized<T> number) => Math.Abs(number.Mantissa.Value) < ClearOfInput * PlainDouble.Roundoff * number.Size;

    /// <summary>Whether a number that stands clear of the arithmetic's noise is within what the input's rounding moves it by.</summary>
    private static bool IsRounding(in Sized<T> number, in Sized<T> inTwin)
    {
        var moved = (inTwin.Value - number.Value).Abs();
        bool isBeyondNoise = Math.Abs(number.Mantissa.Value) > OwnRoundings * Ranged<T>.Roundoff * number.Size;
        return isBeyondNoise && IsFaint(number) && (moved * Ranged<T>.Scaled(ClearOfInput, 0)).IsAbove(number.Value.Abs());
    }

    private void FindMarginals(LinkLayout layout, int[] policy)
    {
        Fill(layout, policy);
        Eliminate(layout);
        SubstituteBack(layout);
        for (int state = 0; state < n; state++)
        {
            ref var marginal = ref marginals[state];
            marginal = immediate[state];
            for (int at = layout.FirstChange[state]; at < layout.FirstChange[state + 1]; at++)
                AddRise(ref marginal, layout.PlacesOfChanges[at], changes[at]);
        }
    }

    /// <summary>A constant changes no marginal. Taking the anchor's amounts off all keeps a level that is nearly the anchor's from cancelling.</summary>
    private void Fill(LinkLayout layout, int[] policy)
    {
        var pattern = layout.Pattern;
        if (differences.Length < pattern.Later.Length)
        {
            differences = new Pair[pattern.Later.Length];
            rates = new Ranged<T>[2 * pattern.Later.Length];
        }

        Array.Clear(rates);
        Array.Fill(time, One);
        int ofAnchor = (policy[layout.Anchor] * n) + layout.Anchor;
        for (int state = 0; state < n; state++)
        {
            int row = (policy[state] * n) + state;
            gathered[pattern.Position[state]] = AmountsBetween(row, ofAnchor);
            var own = generator.Rates(policy[state], state);
            var places = layout.PlacesOfRow(row);
            for (int i = 0; i < own.Length; i++)
                rates[places[i]] = own[i];
        }
    }

    private void Eliminate(LinkLayout layout)
    {
        var pattern = layout.Pattern;
        int pair = 0;
        for (int k = 0; k < n - 1; k++)
        {
            int first = pattern.Starts[k];
            int end = pattern.Starts[k + 1];
            var total = decay * time[k];
            for (int link = first; link < end; link++)
                total += rates[LinkLayout.Outward(link)];
            inverse[k] = One / total;
            for (int link = first; link < end; link++, pair += end - first)
            {
                if (rates[LinkLayout.Inward(link)].Sign == 0)
                    continue;
                var share = rates[LinkLayout.Inward(link)] * inverse[k];
                int later = pattern.Later[link];
                time[later] += share * time[k];
                gathered[later].Add(gathered[k], Sized<T>.Of(share));
                for (int other = first; other < end; other++)
                {
                    if (other != link)
                        rates[layout.Between[pair + other - first]] += share * rates[LinkLayout.Outward(other)];
                }
            }
        }
    }

    private void SubstituteBack(LinkLayout layout)
    {
        var pattern = layout.Pattern;
        var level = gathered[n - 1];
        level.Multiply(Sized<T>.Of(One / time[n - 1]));
        relative[n - 1] = default;
        int pair = layout.Between.Length;
        for (int k = n - 2; k >= 0; k--)
        {
            int first = pattern.Starts[k];
            int end = pattern.Starts[k + 1];
            var leak = -Sized<T>.Of(decay * time[k]);
            var share = Sized<T>.Of(inverse[k]);
            gathered[k].Add(level, -Sized<T>.Of(time[k]));
            relative[k] = gathered[k];
            for (int link = end - 1; link >= first; link--)
            {
                pair -= end - first;
                ref var neighbour = ref relative[pattern.Later[link]];
                ref var difference = ref differences[link];
                relative[k].Add(neighbour, Sized<T>.Of(rates[LinkLayout.Outward(link)]));
                difference = gathered[k];
                difference.Add(neighbour, leak);
                for (int other = first; other < end; other++)
                {
                    if (other != link && rates[LinkLayout.Outward(other)].Sign != 0)
                        AddRise(ref difference, layout.Between[pair + other - first], Sized<T>.Of(rates[LinkLayout.Outward(other)]));
                }

                difference.Multiply(share);
            }

            relative[k].Multiply(share);
        }
    }

    /// <summary>Adds a factor × (h at the end of a rate's link less h at its start).</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AddRise(ref Pair sum, int place, in Sized<T> factor) =>
        sum.Add(differences[LinkLayout.LinkOf(place)], LinkLayout.IsInward(place) ? factor : -factor);

    /// <summary>The reward and the work of one row of the arm less those of another.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Pair AmountsBetween(int row, int other) => new()
    {
        Reward = Difference(generator.Rewards[row], generator.Rewards[other]),
        Work = Difference(generator.Work[row], generator.Work[other]),
    };

    /// <summary>Equal amounts are equal on paper too. The difference of any others has the rounding that they were given with.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Sized<T> Difference(Ranged<T> amount, Ranged<T> other)
    {
        var difference = Sized<T>.Of(amount - other);
        if (difference.Size == 0 || difference.Scale != other.Scale)
            return difference;
        return new(difference.Mantissa, difference.Size + (ownRounding * Math.Abs(other.Mantissa.Value)), difference.Scale);
    }

    /// <summary>One number for the reward and one for the work. Each step is a method of its own, since the compiler inlines only so much.</summary>
    private struct Pair
    {
        public Sized<T> Reward;
        public Sized<T> Work;

        [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
        public void Add(in Pair other, in Sized<T> factor)
        {
            Reward = Reward.Plus(other.Reward, factor);
            Work = Work.Plus(other.Work, factor);
        }

        [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
        public void Multiply(in Sized<T> factor)
        {
            Reward *= factor;
            Work *= factor;
        }
    }
}
