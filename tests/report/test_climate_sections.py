from dataclasses import replace

from surrogate.study.site.mast import MastSettings, mast_analysis, mast_part


def test_a_storm_fit_that_the_climate_rejects_is_not_called_the_50_year_wind():
    def captions(analysis):
        blocks = [block for section in mast_part(analysis).sections for block in section.blocks]
        return " ".join(getattr(block, "caption", "") for block in blocks)

    whole = mast_analysis(MastSettings(files="synthetic"))
    assert "The 50-year 10-minute wind is" in captions(whole)
    rejected = replace(whole, climate=replace(whole.climate, v50=None))
    assert "The 50-year 10-minute wind is" not in captions(rejected)
