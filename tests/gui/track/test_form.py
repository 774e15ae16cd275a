from napari_idtrack.settings._settings import Settings


def test_the_papers_parameters_are_folded_away_and_keep_their_digits(user, video):
    setup = user.open(video).setup
    form, rows = setup.form, setup.form.rows
    size, rate = (rows[name].widgets[0] for name in ("size", "learning_rate"))
    user.unfold("other")
    assert size.native.isVisible() and not rate.native.isVisible()
    user.press(form.published.header)
    assert (rate.value, rows["complete_share"].widgets[0].value) == (0.002, 0.9995)
    user.select(size.native, "published")
    assert rate.value == 0.005 and setup.settings() == Settings(size="published")
    user.type(rate.native.lineEdit(), "0.00025")
    assert setup.settings() == Settings(size="published", learning_rate=0.00025)
    assert "1 set by you" in form.published.header.text()
    user.press(rows["learning_rate"].back)
    assert rate.value == 0.005 and setup.settings() == Settings(size="published")
