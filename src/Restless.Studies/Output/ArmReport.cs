namespace Restless.Studies;

/// <summary>What `restless index` or `restless solve` says of one arm.</summary>
internal sealed record ArmReport(int States)
{
    public int Cell { get; set; }

    public int Instance { get; set; }

    public int Arm { get; set; }

    public string? Name { get; set; }

    /// <summary>The indices or the values, by state. Indices may be by step first, and are null if the arm has none.</summary>
    public double[]? Values { get; init; }

    /// <summary>From solve alone; by step first if there is a horizon.</summary>
    public int[]? Actions { get; init; }

    public bool IsByStep { get; init; }

    /// <summary>From index alone.</summary>
    public IndexVerdict? Verdict { get; init; }

    public double? Error { get; init; }

    public Fields? Extras { get; init; }

    public string VerdictName => Verdict!.Value.Kind switch
    {
        Indexability.Indexable => "indexable",
        Indexability.WeaklyIndexable => "weakly-indexable",
        Indexability.PartiallyIndexable => "partially-indexable",
        Indexability.Undecided => "undecided",
        _ => "not-indexable",
    };

    public static ArmReport OfIndex(double[]? indices, int states) => new(states) { Values = indices, Verdict = new(Indexability.Indexable) };

    /// <summary>Adds the arm's fields to those of its cell.</summary>
    public Fields ToJson(Fields fields)
    {
        object? Shaped<T>(T[]? values) => IsByStep ? values?.Chunk(States) : values;
        fields.Add(("arm", Arm));
        fields.AddIfAny("name", Name);
        if (Verdict is { } verdict)
            fields.AddRange(("indexable", verdict.IsIndexable), ("verdict", VerdictName), ("index", Shaped(Values)));
        else
            fields.AddRange(("value", Values), ("action", Shaped(Actions)));
        if (Verdict?.Witness is var (at, actsAt, restsAt))
        {
            Fields witness = [("state", IsByStep ? at % States : at), ("acts_at", actsAt), ("rests_at", restsAt)];
            witness.AddIfAny("step", IsByStep ? at / States : null);
            fields.AddRange(("witness", witness), ("least_charge", Verdict.Value.LeastCharge));
        }

        fields.AddIfAny("error", Error);
        fields.AddRange(Extras ?? []);
        return fields;
    }

    /// <summary>A row for each step and state; one row for an arm without an index.</summary>
    public IEnumerable<Fields> ToRows(Fields cell)
    {
        int count = Actions?.Length ?? Values?.Length ?? 0;
        for (int at = 0; at < Math.Max(1, count); at++)
        {
            Fields row = [.. cell, ("arm", Arm)];
            row.AddIfAny("name", Name);
            row.AddIfAny("step", IsByStep && count > 0 ? at / States : null);
            row.Add(("state", count > 0 ? at % States : null));
            if (Verdict is null)
                row.AddRange(("value", at < States ? Values![at] : null), ("action", Actions![at]));
            else
                row.AddRange(("index", Values?[at]), ("indexable", Verdict.Value.IsIndexable), ("verdict", VerdictName));
            if (Verdict?.Witness is var (state, actsAt, restsAt))
                row.AddRange(("witness_state", state), ("witness_acts_at", actsAt), ("witness_rests_at", restsAt));
            row.AddIfAny("error", Error);
            row.AddRange(Extras?.Where(extra => extra.Name is "plan" or "plan_value" or "status") ?? []);
            yield return row;
        }
    }
}
